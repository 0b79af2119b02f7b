/** What the compiler makes of a function, which any number of VMs may share. */

import type { ByteString } from "./bytes.ts";
import type { LineMarks } from "./line-marks.ts";
import { OPCODE_NAMES, specOf, type Form, type Opcode } from "./opcodes.ts";

/** nil is null, an integer a bigint, a float a number. */
export type Constant = null | boolean | bigint | number | ByteString;

export interface LocalVariable {
  readonly name: string;
  readonly slot: number;
  /** In scope for instructions from `start` up to, but not at, `end`. */
  readonly start: number;
  readonly end: number;
  /** The slot holds the value itself, and an error that leaves its scope must close it. */
  readonly closes: boolean;
  /** The debug library does not count it. */
  readonly hidden: boolean;
}

export interface Upvalue {
  readonly name: string;
  /** Whether `index` is a slot of the enclosing function, or one of its upvalues. */
  readonly inSlot: boolean;
  readonly index: number;
  /** Once it is not nil, only the debug library can change it. */
  readonly isFixed: boolean;
}

/** What the code generator makes of a function. */
export interface Code {
  /** INSTRUCTION_SIZE numbers per instruction, in the order of `Field`. */
  readonly code: Int32Array;
  readonly constants: readonly Constant[];
  /** The field names of each `newRecord`, as indices into `constants`. */
  readonly records: readonly (readonly number[])[];
  /** In order of declaration. */
  readonly locals: readonly LocalVariable[];
  /** No instruction touches a slot from here up, open results aside. */
  readonly frameSize: number;
  readonly lineMarks: LineMarks;
  /** Two numbers each: an instruction, and the line by which snapshots know it, where that is not its own. */
  readonly placeLines: readonly number[];
}

/** If it has a `weight`, reading `children` or a field of `Code` may be what generates that. */
export interface Prototype extends Code {
  readonly children: readonly Prototype[];
  readonly upvalues: readonly Upvalue[];
  readonly parameterCount: number;
  readonly isVararg: boolean;
  /** Both 0 for a main chunk. */
  readonly firstLine: number;
  readonly lastLine: number;
  /**
   * For a function whose code can wait, the size of its tree and those of all in it, in pairs of tokens; or else 0.
   * Work and memory are counted by this, so that neither depends on when the code is generated.
   */
  readonly weight: number;

  // With these, `string.dump` cuts the function out of its chunk's source without parsing that again.
  readonly isMethod: boolean;
  /** From just after the `(` to just after the `end`, and the line that this starts on. */
  readonly textStart: number;
  readonly textEnd: number;
  readonly textLine: number;
  /** The compile-time constants of enclosing functions that it uses. */
  readonly outerConstants: readonly (readonly [name: string, value: Constant])[];
}

/** Where each field sits within an instruction. An opcode ignores those it has no use for. */
export const Field = {
  /** The opcode's number, plus 256 times the index of its form. */
  opcode: 0,
  line: 1,
  depth: 2,
  output: 3,
  /** Up to three inputs: a slot, or an index into `constants`, as the form says. */
  inputs: 4,
  /** Opcodes with a `slot` or a `count` have at most one input, so these share the space. */
  slot: 5,
  count: 6,
  /** These three share a field, since no opcode has more than one of them. */
  index: 7,
  results: 7,
  sense: 7,
  target: 8,
} as const;

export const INSTRUCTION_SIZE = 9;

export interface Instruction {
  readonly opcode: Opcode;
  readonly form: Form;
  readonly line: number;
  readonly depth: number;
  readonly output: number;
  readonly inputs: readonly number[];
  readonly slot: number;
  readonly count: number;
  readonly index: number;
  readonly results: number;
  readonly sense: boolean;
  /** The index of an instruction. */
  readonly target: number;
}

export function instructionCount(prototype: Prototype): number {
  return prototype.code.length / INSTRUCTION_SIZE;
}

export function opcodeAt({ code }: Prototype, index: number): Opcode {
  return OPCODE_NAMES[code[index * INSTRUCTION_SIZE + Field.opcode] & 0xff];
}

export function instructionAt({ code }: Prototype, index: number): Instruction {
  const at = index * INSTRUCTION_SIZE;
  const opcode = OPCODE_NAMES[code[at + Field.opcode] & 0xff];
  const form = specOf(opcode).forms[code[at + Field.opcode] >> 8];
  const inputs: number[] = [];
  for (let input = 0; input < form.length; input++) inputs.push(code[at + Field.inputs + input]);
  return {
    opcode,
    form,
    line: code[at + Field.line],
    depth: code[at + Field.depth],
    output: code[at + Field.output],
    inputs,
    slot: code[at + Field.slot],
    count: code[at + Field.count],
    index: code[at + Field.index],
    results: code[at + Field.results],
    sense: code[at + Field.sense] !== 0,
    target: code[at + Field.target],
  };
}
