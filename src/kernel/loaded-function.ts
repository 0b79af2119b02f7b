/** A function that a VM has loaded. Its instructions are written into the VM's memory at its first call. */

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

/** Where a function starts that has no instructions yet: above any `pc`. */
const NOWHERE = 2 ** 31 - 1;
const NOTHING: readonly number[] = [];

export class LoadedFunction {
  id = 0;
  routine = 0;
  /** The address of the first instruction. */
  start = NOWHERE;
  /** What its instructions keep alive: their own block, constants, shapes and the routines of its children. */
  references: readonly number[] = NOTHING;
  /** The same for its compiled code. */
  compiledReferences: readonly number[] = NOTHING;
  /** Where its inline caches hold addresses that must not outlive their objects. */
  weakFields: readonly number[] = NOTHING;
  /** From `start` to each instruction, and to the end. */
  offsets = NOTHING;
  hasClosables = false;
  /** Whether compiled code has taken the cell of its first upvalue as a constant, or may not, because `setfenv` replaces it. */
  firstCell: "unused" | "folded" | "changing" = "unused";
  /** What it counts for outside the heap, with the children that it has not loaded yet. */
  externalBytes = 0;
  /** The prototype's, which may take a call to get. */
  private code: Int32Array | undefined = undefined;

  constructor(
    readonly prototype: Prototype,
    readonly chunk: Chunk,
    /** The child indices that lead here from the chunk's main function. */
    readonly path: readonly number[],
  ) {}

  get instructionCount(): number {
    return this.prototype.code.length / INSTRUCTION_SIZE;
  }

  /** For a copy of the VM. The lists are never changed, so both share them. */
  copy(): LoadedFunction {
    const copy = new LoadedFunction(this.prototype, this.chunk, this.path);
    copy.id = this.id;
    copy.routine = this.routine;
    copy.start = this.start;
    copy.references = this.references;
    copy.compiledReferences = this.compiledReferences;
    copy.weakFields = this.weakFields;
    copy.offsets = this.offsets;
    copy.hasClosables = this.hasClosables;
    copy.firstCell = this.firstCell;
    copy.externalBytes = this.externalBytes;
    return copy;
  }

  get isLinked(): boolean {
    return this.start !== NOWHERE;
  }

  field(index: number, field: number): number {
    return (this.code ??= this.prototype.code)[index * INSTRUCTION_SIZE + field];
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
    let low = 0;
    let high = this.offsets.length - 1;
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
