/** Checks, over every path, what the VM takes on trust from the compiler. */

import { OPEN, specOf } from "../../lang/opcodes.ts";
import { instructionAt, instructionCount } from "../../lang/prototype.ts";
import type { Instruction, Prototype } from "../../lang/prototype.ts";

/** A way on from an instruction, and how many slots hold values along it. */
interface Edge {
  readonly to: number;
  readonly live: number;
  readonly open?: boolean;
}

/** Throws at the first fault. */
export function verify(prototype: Prototype): void {
  const count = instructionCount(prototype);
  const code = Array.from({ length: count }, (_, index) => instructionAt(prototype, index));
  const { frameSize, locals } = prototype;
  let index = 0;
  const check = (holds: boolean, fault: string): void => {
    if (holds) return;
    const where = `function at line ${prototype.firstLine}, instruction ${index}`;
    throw new Error(`${fault}: ${where}, ${JSON.stringify(code[index])}`);
  };

  check(code[0].depth === prototype.parameterCount, "starts with other than its parameters");
  check(prototype.isVararg === (code[0].opcode === "enterVararg"), "misplaced enterVararg");
  check(specOf(code[count - 1].opcode).ends === true, "runs off the end");
  for (; index < count; index++) {
    const instruction = code[index];
    const { opcode, depth, target } = instruction;
    const spec = specOf(opcode);
    check(instruction.line > 0, "has no line");
    check(depth <= frameSize, "is deeper than the frame");
    for (const slot of slotsRead(prototype, instruction)) {
      check(slot >= 0 && slot < depth, "reads a dead slot");
    }
    if (spec.output) check(instruction.output <= depth, "leaves a hole");
    if (spec.jumps) {
      const isBackward = opcode === "loop" || opcode === "forLoop";
      check(isBackward === target <= index, "jumps the wrong way");
    }
    for (const { to, live, open = false } of edges(instruction, index)) {
      check(to < count && live <= frameSize, "leaves the frame or the code");
      check(open === (specOf(code[to].opcode).open ?? false), "mismatches open results");
      check(open ? code[to].depth === live : code[to].depth <= live, "exposes a stale slot");
    }
  }
  for (const { slot, start, end } of locals) {
    for (index = start; index < end; index++) {
      check(slot < code[index].depth, "drops a local that is in scope");
    }
  }
  prototype.children.forEach(verify);
}

function slotsRead(prototype: Prototype, instruction: Instruction): number[] {
  const { opcode, form, inputs, slot, count, index } = instruction;
  const run = (length: number): number[] => Array.from({ length }, (_, at) => slot + at);
  switch (opcode) {
    case "closure":
      return prototype.children[index].upvalues.filter((up) => up.inSlot).map((up) => up.index);
    case "newList":
    case "newRecord":
    case "concat":
    case "return":
      return run(count);
    case "setList":
    case "call":
    case "tailCall":
      return run(count + 1);
    case "forPrepare":
    case "forLoop":
      return run(3);
    case "iterate":
      return run(5);
    case "iterateTest":
      return run(6);
    case "setData":
    case "setListOpen":
    case "callOpen":
    case "tailCallOpen":
    case "checkClosable":
    case "close":
    case "closeOpen":
      return run(1);
    default:
      return inputs.filter((_, at) => form[at] === "s");
  }
}

function edges(instruction: Instruction, index: number): Edge[] {
  const { opcode, depth, slot, count, results, output, target } = instruction;
  const to = index + 1;
  switch (opcode) {
    case "call":
    case "callOpen":
    case "tailCall":
    case "tailCallOpen":
    case "vararg":
    case "varargAt":
    case "varargList":
      return [results === OPEN ? { to, live: slot, open: true } : { to, live: slot + results }];
    case "adjust":
      return [{ to, live: slot + count }];
    case "closeOpen":
      return [{ to, live: depth, open: true }];
    case "getMethod":
      return [{ to, live: output + 2 }];
    case "forPrepare":
      return [
        { to, live: slot + 4 },
        { to: target, live: slot + 3 },
      ];
    case "forLoop":
      return [
        { to, live: slot + 3 },
        { to: target, live: slot + 4 },
      ];
    case "iterate":
      return [
        { to, live: slot + 8 },
        { to: target, live: slot + 5 + count },
        { to: instruction.index, live: slot + 5 },
      ];
    default: {
      const spec = specOf(opcode);
      const live = spec.output ? Math.max(depth, output + 1) : depth;
      return [...(spec.ends ? [] : [{ to, live }]), ...(spec.jumps ? [{ to: target, live }] : [])];
    }
  }
}
