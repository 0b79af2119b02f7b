/** A listing that reads as the stack machine: pops and pushes, and fused operands by name. */

import { toLiteral } from "./literal-writer.ts";
import { OPEN, specOf } from "./opcodes.ts";
import { instructionAt, instructionCount } from "./prototype.ts";
import type { Constant, Instruction, LocalVariable, Prototype } from "./prototype.ts";

const LONGEST_STRING_SHOWN = 60;

/** Every function of a chunk. The text is ASCII, but for what is in `chunkName`. */
export function disassemble(prototype: Prototype, chunkName: string): string {
  const lines: string[] = [];
  list(prototype, chunkName, lines);
  return lines.join("\n");
}

function list(prototype: Prototype, chunkName: string, lines: string[]): void {
  const { locals, upvalues, parameterCount, firstLine, lastLine } = prototype;
  const parameters = locals.slice(0, parameterCount).map(({ name }) => name);
  if (prototype.isVararg) parameters.push("...");
  const title = firstLine === 0 ? "main" : "function";
  const place = firstLine === 0 ? chunkName : `${chunkName}:${firstLine},${lastLine}`;
  lines.push(`${title} <${place}> (${parameters.join(", ")}), frame of ${prototype.frameSize}`);
  if (upvalues.length > 0) lines.push(`upvalues: ${upvalues.map(({ name }) => name).join(", ")}`);
  lines.push("     #  line depth");

  const active: LocalVariable[] = [];
  let declared = 0;
  for (let index = 0; index < instructionCount(prototype); index++) {
    for (; locals[declared]?.start <= index; declared++) {
      active.length = locals[declared].slot;
      active.push(locals[declared]);
    }
    while (active.length > 0 && active[active.length - 1].end <= index) active.pop();
    const instruction = instructionAt(prototype, index);
    const numbers = [index, instruction.line, instruction.depth].map((n) => `${n}`.padStart(6));
    const operands = showOperands(prototype, instruction, active);
    lines.push(`${numbers.join("")}  ${instruction.opcode} ${operands}`.trimEnd());
  }
  lines.push("");
  for (const child of prototype.children) list(child, chunkName, lines);
}

function showOperands(
  prototype: Prototype,
  instruction: Instruction,
  active: readonly LocalVariable[],
): string {
  const { opcode, form, slot, count, index, results, sense, target, depth, output } = instruction;
  const local = (at: number): string | undefined => active[at] && `local ${active[at].name}`;
  const inputs = instruction.inputs.map((input, at) =>
    form[at] === "s" ? (local(input) ?? "pop") : showConstant(prototype.constants[input]),
  );
  const upvalue = `upvalue ${prototype.upvalues[index]?.name}`;
  const to = specOf(opcode).output ? ` -> ${local(output) ?? "push"}` : "";
  const pushed = results === OPEN ? "push all" : `push ${results}`;
  const popsOpen = (from: number): string => `pop ${depth > from ? `${depth - from} + ` : ""}all`;

  switch (opcode) {
    case "newCell":
      return local(output) ?? `slot ${output}`;
    case "getUpvalue":
      return upvalue + to;
    case "setUpvalue":
      return `${inputs[0]} -> ${upvalue}`;
    case "setCell":
      return `${inputs[1]} -> ${local(instruction.inputs[0]) ?? "top"}`;
    case "closure":
      return `function at line ${prototype.children[index].firstLine}${to}`;
    case "getMethod":
      return `${inputs.join(", ")} -> push 2`;
    case "newTable":
      return `room for ${count}${to}`;
    case "newList":
    case "concat":
      return `pop ${count}${to}`;
    case "newRecord": {
      const names = prototype.records[index].map((name) => showConstant(prototype.constants[name]));
      return `{${names.join(", ")}}, pop ${count}${to}`;
    }
    case "setList":
      return `pop ${count}, from item ${index + 1}`;
    case "setData":
      return `packed fields into slot ${slot}, from item ${index + 1}`;
    case "setListOpen":
      return `${popsOpen(slot + 1)}, from item ${index + 1}`;
    case "jump":
    case "loop":
      return `to ${target}`;
    case "test":
    case "eq":
    case "lt":
    case "le": {
      const keepsTop = inputs[0] === "pop" && instructionAt(prototype, target).depth >= depth;
      const shown = opcode === "test" && keepsTop ? "top" : inputs.join(", ");
      return `${shown}: if ${sense} to ${target}`;
    }
    case "forPrepare":
      return `-> push, if empty to ${target}`;
    case "forLoop":
      return `by ${inputs[0]} -> push, unless done to ${target}`;
    case "iterate":
      return `-> push ${count} and to ${target}, if done to ${index}, or push 3 for the call`;
    case "iterateTest":
      return `if done to ${target}`;
    case "call":
      return `pop ${count + 1}${results === 0 ? "" : ` -> ${pushed}`}`;
    case "callOpen":
      return `${popsOpen(slot)}${results === 0 ? "" : ` -> ${pushed}`}`;
    case "tailCall":
      return `pop ${count + 1}`;
    case "tailCallOpen":
    case "returnOpen":
      return popsOpen(slot);
    case "adjust":
      return `pop all -> push ${count}`;
    case "return":
      if (count === 0) return "";
      if (!active[slot]) return `pop ${count}`;
      return Array.from({ length: count }, (_, at) => local(slot + at)).join(", ");
    case "vararg":
      return `-> ${pushed}`;
    case "checkClosable":
    case "close":
    case "closeOpen":
      return local(slot) ?? `slot ${slot}`;
    default:
      return inputs.join(", ") + to;
  }
}

function showConstant(value: Constant): string {
  if (typeof value !== "string" || value.length <= LONGEST_STRING_SHOWN) return toLiteral(value);
  return `${toLiteral(value.slice(0, LONGEST_STRING_SHOWN))}...`;
}
