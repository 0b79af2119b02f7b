/** Names for run-time messages and the debug library, worked out from the code when asked for. */

import type { ByteString } from "./bytes.ts";
import { LARGEST_INLINE_INDEX } from "./limits.ts";
import { specOf, type Opcode } from "./opcodes.ts";
import { Field, INSTRUCTION_SIZE, instructionAt, opcodeAt } from "./prototype.ts";
import type { Instruction, LocalVariable, Prototype } from "./prototype.ts";
import { ENVIRONMENT } from "./tree.ts";

export interface Description {
  readonly kind:
    | "local"
    | "global"
    | "field"
    | "upvalue"
    | "constant"
    | "method"
    | "for iterator"
    | "metamethod";
  readonly name: ByteString;
  /** For a method: whether the number of its name is too large for an instruction of C Lua. */
  readonly isFar?: boolean;
}

const FOR_ITERATOR: Description = { kind: "for iterator", name: "for iterator" };
const CALLS = new Set<Opcode>(["call", "callOpen", "tailCall", "tailCallOpen"]);
/** These may write any slot from their `slot` up. */
const RUN_WRITERS = new Set<Opcode>([...CALLS, "adjust", "vararg", "varargAt", "varargList"]);

const EVENTS: Partial<Record<Opcode, string>> = {
  getGlobal: "index",
  getField: "index",
  getIndex: "index",
  getMethod: "index",
  setGlobal: "newindex",
  setField: "newindex",
  setIndex: "newindex",
  close: "close",
  closeOpen: "close",
};
const OWN_EVENTS = new Set(
  "add sub mul div mod idiv pow band bor bxor shl shr unm bnot len concat eq lt le".split(" "),
);

/** Where the value came from that a slot holds when the instruction starts. */
export function describeSlot(
  prototype: Prototype,
  instructionIndex: number,
  slot: number,
): Description | undefined {
  // A `<close>` variable comes into scope only after `checkClosable`, whose error has to name it.
  const isCheck = opcodeAt(prototype, instructionIndex) === "checkClosable";
  const local = localAt(prototype, isCheck ? instructionIndex + 1 : instructionIndex, slot);
  if (local) return { kind: "local", name: local.name };
  const writer = findWriter(prototype, instructionIndex, slot);
  return writer === undefined ? undefined : describeOutput(prototype, writer, slot);
}

/** Inputs are numbered from 0. Of the constants, only strings have a description. */
export function describeInput(
  prototype: Prototype,
  instructionIndex: number,
  inputNumber: number,
): Description | undefined {
  const { form, inputs } = instructionAt(prototype, instructionIndex);
  if (inputNumber >= inputs.length) return undefined;
  const input = inputs[inputNumber];
  if (form[inputNumber] === "s") return describeSlot(prototype, instructionIndex, input);
  const value = prototype.constants[input];
  return typeof value === "string" ? { kind: "constant", name: value } : undefined;
}

/** The function that an instruction calls, be it as a call or as a metamethod. */
export function describeCallee(
  prototype: Prototype,
  instructionIndex: number,
): Description | undefined {
  const { opcode, slot } = instructionAt(prototype, instructionIndex);
  if (opcode === "iterate") return FOR_ITERATOR;
  if (CALLS.has(opcode)) {
    if (opcodeAt(prototype, instructionIndex - 1) === "iterate") return FOR_ITERATOR;
    return describeSlot(prototype, instructionIndex, slot);
  }
  const event = OWN_EVENTS.has(opcode) ? opcode : EVENTS[opcode];
  return event === undefined ? undefined : { kind: "metamethod", name: event };
}

/** The locals in scope as the debug library numbers them, so without the hidden ones. */
export function activeLocals(prototype: Prototype, instructionIndex: number): LocalVariable[] {
  return prototype.locals.filter((local) => !local.hidden && inScope(local, instructionIndex));
}

/** The debug library's number for a slot. The temporaries follow the last of the `activeLocals`. */
export function localNumber(prototype: Prototype, instructionIndex: number, slot: number): number {
  const below = activeLocals(prototype, instructionIndex).filter((local) => local.slot <= slot);
  return below.length + slot - (below.at(-1)?.slot ?? -1);
}

function inScope({ start, end }: LocalVariable, instructionIndex: number): boolean {
  return start <= instructionIndex && instructionIndex < end;
}

/** The instruction that last wrote an operand's slot, unless that depends on the path taken. */
function findWriter(prototype: Prototype, reader: number, slot: number): number | undefined {
  let writer = reader - 1;
  while (writer >= 0 && !writes(prototype, writer, slot)) writer--;
  if (writer < 0) return undefined;
  for (let index = writer - 1; index >= 0; index--) {
    const at = index * INSTRUCTION_SIZE;
    // Below this depth, the expression that fills the slot has not begun.
    if (prototype.code[at + Field.depth] < slot) break;
    if (!specOf(opcodeAt(prototype, index)).jumps) continue;
    const target = prototype.code[at + Field.target];
    if (target > writer && target <= reader) return undefined;
  }
  return writer;
}

function writes(prototype: Prototype, index: number, slot: number): boolean {
  const opcode = opcodeAt(prototype, index);
  const at = index * INSTRUCTION_SIZE;
  if (RUN_WRITERS.has(opcode)) return slot >= prototype.code[at + Field.slot];
  const output = prototype.code[at + Field.output];
  if (opcode === "getMethod" && slot === output + 1) return true;
  return specOf(opcode).output === true && slot === output;
}

function describeOutput(
  prototype: Prototype,
  index: number,
  slot: number,
): Description | undefined {
  const instruction = instructionAt(prototype, index);
  switch (instruction.opcode) {
    case "copy":
    case "getCell":
      return describeInput(prototype, index, 0);
    case "getUpvalue":
      return { kind: "upvalue", name: prototype.upvalues[instruction.index].name };
    case "getGlobal":
      return { kind: "global", name: keyName(prototype, index, 0) };
    case "getMethod":
      if (slot !== instruction.output) return undefined;
      return {
        kind: "method",
        name: keyName(prototype, index, 1),
        ...(instruction.inputs[1] > LARGEST_INLINE_INDEX && { isFar: true }),
      };
    case "getField":
    case "getIndex":
      return describeEntry(prototype, index, instruction);
    default:
      return undefined;
  }
}

function describeEntry(prototype: Prototype, index: number, instruction: Instruction): Description {
  const { form, inputs, output } = instruction;
  if (form === "si") {
    const key = prototype.constants[inputs[1]] as bigint;
    if (key >= 0n && key <= LARGEST_INLINE_INDEX) return { kind: "field", name: "integer index" };
  }
  const name = keyName(prototype, index, 1);
  // A method whose name is too long for getMethod has its object's copy between table and key.
  if (form === "ss" && inputs[0] === output && inputs[1] === output + 2) {
    return { kind: "method", name };
  }
  const table = describeVariableOrConstant(prototype, index, 0);
  const isGlobal = table?.name === ENVIRONMENT && table.kind !== "constant";
  return { kind: isGlobal ? "global" : "field", name };
}

function keyName(prototype: Prototype, index: number, inputNumber: number): ByteString {
  const key = describeVariableOrConstant(prototype, index, inputNumber);
  return key?.kind === "constant" ? key.name : "?";
}

/** As describeInput, but does not follow an index, of which there may be a very long chain. */
function describeVariableOrConstant(
  prototype: Prototype,
  index: number,
  inputNumber: number,
): Description | undefined {
  const { form, inputs } = instructionAt(prototype, index);
  const slot = inputs[inputNumber];
  if (form[inputNumber] === "s" && !localAt(prototype, index, slot)) {
    const writer = findWriter(prototype, index, slot);
    if (writer === undefined || EVENTS[opcodeAt(prototype, writer)]) return undefined;
  }
  return describeInput(prototype, index, inputNumber);
}

function localAt(prototype: Prototype, index: number, slot: number): LocalVariable | undefined {
  return prototype.locals.find((local) => local.slot === slot && inScope(local, index));
}
