/** The function being written. Statements go to it implicitly, which keeps kernel source plain. */

import { Writer } from "./writer.ts";

export const TypeCode = { i32: 0x7f, i64: 0x7e, f64: 0x7c, v128: 0x7b } as const;
export type TypeCode = (typeof TypeCode)[keyof typeof TypeCode];

export interface Signature {
  readonly parameters: readonly TypeCode[];
  readonly result: TypeCode | undefined;
}

/** A function that code can call. One without `write` comes from the host. */
export interface Definition extends Signature {
  readonly name: string;
  readonly write?: () => void;
  /** No other module calls it, and each export makes an instance slower to create. */
  isPrivate?: true;
}

/** Where an index goes that is known only later. */
interface Blank {
  readonly code: Writer;
  readonly position: number;
}

/** A place in the code, at which more can be put in later. */
export interface Gap {
  readonly position: number;
  readonly depth: number;
}

export class Body {
  /** Where statements go: the function's own code, or a piece to be put into a gap. */
  code = new Writer();
  readonly locals: TypeCode[];
  /** Function and type indices are known only when the module is put together. */
  readonly calls: (Blank & { callee: Definition })[] = [];
  readonly indirectCalls: (Blank & { signature: Signature })[] = [];
  /** The number of open blocks. */
  depth = 0;
  /** False after a jump. Nothing is written until control can arrive again. */
  reachable = true;

  /** Code to put around each direct call. See `keepInMemoryAcrossCalls`. */
  aroundCalls: { before(): void; after(): void } | undefined = undefined;

  /** The borrowed locals, in order. */
  readonly inUse: number[] = [];
  /** By type, as its distance from the code of i32. */
  private readonly free: number[][] = [[], [], [], [], []];
  /** The code for all gaps, and which part of it goes where. */
  private readonly fillings = new Writer();
  private readonly insertions: { position: number; start: number; end: number }[] = [];

  constructor(
    readonly signature: Signature,
    /** Follows the control flow but leaves out the code, for a pass whose result is not kept. */
    readonly isDry = false,
  ) {
    this.locals = [...signature.parameters];
  }

  /** A local for the whole function, which starts as zero. */
  addLocal(type: TypeCode): number {
    return this.locals.push(type) - 1;
  }

  /** A local until the current scope ends. Reuse keeps native frames small. */
  borrowLocal(type: TypeCode): number {
    const index = this.free[TypeCode.i32 - type].pop() ?? this.addLocal(type);
    this.inUse.push(index);
    return index;
  }

  freeLocalsAbove(mark: number): void {
    while (this.inUse.length > mark) {
      const index = this.inUse.pop() as number;
      this.free[TypeCode.i32 - this.locals[index]].push(index);
    }
  }

  fill(gap: Gap, write: () => void): void {
    const { code, depth, reachable } = this;
    const start = this.fillings.length;
    this.code = this.fillings;
    this.depth = gap.depth;
    this.reachable = true;
    const mark = this.inUse.length;
    write();
    this.freeLocalsAbove(mark);
    const end = this.fillings.length;
    if (end > start) this.insertions.push({ position: gap.position, start, end });
    this.code = code;
    this.depth = depth;
    this.reachable = reachable;
  }

  /** Writes out the code with its gaps filled, once every index is in place. */
  copyTo(out: Writer): void {
    const { code, fillings, insertions } = this;
    let copied = 0;
    for (const { position, start, end } of insertions.sort((a, b) => a.position - b.position)) {
      out.bytes(code.buffer.subarray(copied, position));
      out.bytes(fillings.buffer.subarray(start, end));
      copied = position;
    }
    out.bytes(code.buffer.subarray(copied, code.length));
  }
}

/**
 * `writeBody` changes what is in this object. A getter or a variable would cost a call at each use from another
 * part of the bundle, since most of a translation runs before V8 inlines anything.
 */
export const body = new Body({ parameters: [], result: undefined });

export function writeBody(signature: Signature, write: () => void, isDry = false): Body {
  const outer = { ...body };
  const written = new Body(signature, isDry);
  Object.assign(body, written);
  try {
    write();
    // A Wasm validator does not know that the end of a block can be unreachable.
    if (!body.reachable) body.code.byte(0x00);
    body.code.byte(0x0b);
    return Object.assign(written, body);
  } finally {
    Object.assign(body, outer);
  }
}
