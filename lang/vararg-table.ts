/** The table of a function's extra arguments, `{ n = count, ... }`, as a local that follows the parameters. */

import { type Assembler, NEXT_LINE } from "./assembler.ts";
import { emitFused } from "./fusion.ts";
import { OPEN } from "./opcodes.ts";
import { Field } from "./prototype.ts";
import { literal } from "./tree.ts";
import type * as Tree from "./tree.ts";

const COUNT = literal("n", NEXT_LINE);

function emitQuietly(
  code: Assembler,
  emit: () => number,
  output: number,
  depth = output + 1,
): void {
  code.lines.silenceNext();
  code.set(emit(), Field.output, output);
  code.growTo(depth);
}

function pushTable(code: Assembler): void {
  const slot = code.depth;
  const run = (...what: Parameters<Assembler["emitRun"]>): void => {
    code.lines.silenceNext();
    code.emitRun(...what);
  };
  emitQuietly(code, () => code.emitRun("newTable", NEXT_LINE, 0), slot);
  run("vararg", NEXT_LINE, slot + 1, 0, OPEN);
  run("setListOpen", NEXT_LINE, slot);
  emitQuietly(code, () => emitFused(code, "copy", NEXT_LINE, [COUNT]), slot + 1);
  run("varargAt", NEXT_LINE, slot + 1, 0, 1);
  emitQuietly(
    code,
    () => emitFused(code, "setField", NEXT_LINE, [slot, COUNT, slot + 1]),
    0,
    slot + 1,
  );
}

/** The body, after a statement that brings `variable` into scope: as the table, or else as nil. */
export function declaring(variable: Tree.Variable, isMade: boolean, body: Tree.Block): Tree.Block {
  const declaration: Tree.Special = {
    kind: "special",
    line: NEXT_LINE,
    emit(code, frame) {
      const slot = code.depth;
      if (isMade) pushTable(code);
      else
        emitQuietly(
          code,
          () => emitFused(code, "copy", NEXT_LINE, [literal(null, NEXT_LINE)]),
          slot,
        );
      frame.makeCells([variable], slot, NEXT_LINE);
      frame.add(variable);
    },
  };
  return { ...body, statements: [declaration, ...body.statements] };
}
