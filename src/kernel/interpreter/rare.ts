/**
 * The cases that the interpreter seldom needs, in functions of their own. V8 optimises a smaller
 * loop sooner, and gives a function above a certain size a register allocator that halves its speed.
 */

import { state } from "../../heap/statics.ts";
import {
  answer,
  declare,
  define,
  I32,
  i32,
  Label,
  type Place,
  switchOn,
} from "../../wasm/index.ts";
import { type Format, Header, opcodeFormats } from "../format.ts";
import type { Core } from "./core.ts";
import { openEndings, writeEndings } from "./endings.ts";
import { Handler, hasRareCases } from "./handler.ts";

/** A flag in the answer of `runRareCase`: the rest is the frame of a metamethod that is ready to start, with arguments up to `state.top`. */
export const HANDLER_STAGED = 1;

/** For the forms of one opcode, whose handlers are consecutive. */
function writeRareCases(formats: readonly Format[], frame: Place<I32>, pc: Place<I32>): void {
  const top = declare(I32);
  const [never, fault, enter, dispatch] = [new Label(), new Label(), new Label(), new Label()];
  const unused = {
    stopFrame: i32(0),
    returnTo: top,
    returned: never,
    hotLoop: never,
    handOver: never,
    safepoint: never,
  };
  const entering = { enter, enterCallee: enter, callee: declare(I32) };
  const core: Core = { ...unused, ...entering, ...openEndings(), frame, pc, top, dispatch, fault };
  switchOn(
    Header.at(pc).handler.sub(formats[0].handler),
    formats.map((format) => () => new Handler(core, format).write(true, fault)),
  );
  writeEndings(core);
  dispatch.close();
  answer(pc);
  enter.close();
  state.top.set(top);
  answer(frame.or(HANDLER_STAGED));
  fault.close();
  answer(i32(0));
  if (never.used) throw new Error("a rare case may not return or loop");
  never.close();
}

/** Answers the next instruction, or a callee's frame, or 0 if no case applies. */
export const runRareCase = define("runRareCase", [I32, I32], I32, (frame, pc) => {
  const formats = opcodeFormats();
  const opcodes = [...new Set(formats.filter(hasRareCases).map(({ opcode }) => opcode))];
  const none = new Label();
  const labels = new Map(opcodes.toReversed().map((opcode) => [opcode, new Label()]));
  Label.jumpTable(
    Header.at(pc).handler,
    formats.map(({ opcode }) => labels.get(opcode) ?? none),
  );
  for (const opcode of opcodes) {
    labels.get(opcode)?.close();
    const own = formats.filter((format) => format.opcode === opcode);
    const cases = define(`rare ${opcode}`, [I32, I32], I32, (...given) =>
      writeRareCases(own, ...given),
    );
    cases.definition.isPrivate = true;
    cases.tailCall(frame, pc);
  }
  none.close();
  answer(i32(0));
});
