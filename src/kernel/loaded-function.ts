/** A function whose instructions are in a VM's memory. */

import type { ByteString } from "../../lang/bytes.ts";
import { Field, INSTRUCTION_SIZE, type Prototype } from "../../lang/prototype.ts";
import { formatFor, type Format } from "./format.ts";

export interface Chunk {
  readonly source: ByteString;
  readonly name: ByteString;
  /** Loaded from a dump without names and lines. */
  readonly stripped: boolean;
  /** Part of a library, which scripts never see on the stack. */
  readonly internal: boolean;
}

export class LoadedFunction {
  id = 0;
  routine = 0;
  /** The address of the first instruction. */
  start = 0;
  /** What its instructions keep alive: constants, shapes and the routines of its children. */
  readonly references: number[] = [];
  /** The same for its compiled code. */
  compiledReferences: readonly number[] = [];
  /** Where its inline caches hold addresses that must not outlive their objects. */
  readonly weakFields: number[] = [];
  readonly children: LoadedFunction[] = [];
  /** From `start` to each instruction, and to the end. */
  readonly offsets: Int32Array;
  readonly hasClosables: boolean;

  constructor(
    readonly prototype: Prototype,
    readonly chunk: Chunk,
    /** The child indices that lead here from the chunk's main function. */
    readonly path: readonly number[],
  ) {
    const count = prototype.code.length / INSTRUCTION_SIZE;
    this.offsets = new Int32Array(count + 1);
    for (let index = 0; index < count; index++) {
      this.offsets[index + 1] = this.offsets[index] + this.formatAt(index).size;
    }
    this.hasClosables = prototype.locals.some((local) => local.closes);
  }

  get instructionCount(): number {
    return this.offsets.length - 1;
  }

  field(index: number, field: number): number {
    return this.prototype.code[index * INSTRUCTION_SIZE + field];
  }

  formatAt(index: number): Format {
    return formatFor(this.field(index, Field.opcode), this.prototype.isVararg);
  }

  /** Where an instruction puts a metamethod's frame. */
  scratchSlot(index: number): number {
    const isMethod = this.formatAt(index).opcode === "getMethod";
    return isMethod ? this.field(index, Field.output) + 2 : this.field(index, Field.depth);
  }

  addressOf(index: number): number {
    return this.start + this.offsets[index];
  }

  /** The instruction at `pc`, or -1 if that is outside the function. */
  indexOf(pc: number): number {
    const offset = pc - this.start;
    let [low, high] = [0, this.instructionCount];
    if (offset < 0 || offset >= this.offsets[high]) return -1;
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.offsets[middle] <= offset) low = middle;
      else high = middle;
    }
    return low;
  }

  lineAt(index: number): number {
    if (this.chunk.stripped) return -1;
    return index < 0 ? this.prototype.firstLine : this.field(index, Field.line);
  }
}
