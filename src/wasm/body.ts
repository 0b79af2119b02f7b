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
  aroundCalls: { before(): void; after(): void } | undefined;

  /** The borrowed locals, in order. */
  readonly inUse: number[] = [];
  /** By type, as its distance from the code of i32. */
  private readonly free: number[][] = [[], [], [], [], []];
  /** Most gaps get no code, and a typed array is slow to make. */
  private spare: Writer | undefined;
  private readonly insertions: Blank[] = [];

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

  gap(): Gap {
    return { position: this.code.length, depth: this.depth };
  }

  fill(gap: Gap, write: () => void): void {
    const { code, depth, reachable } = this;
    this.code = this.spare ?? new Writer();
    this.spare = undefined;
    this.depth = gap.depth;
    this.reachable = true;
    write();
    if (this.code.length > 0) this.insertions.push({ code: this.code, position: gap.position });
    else this.spare = this.code;
    this.code = code;
    this.depth = depth;
    this.reachable = reachable;
  }

  /** Writes out the code with its gaps filled, once every index is in place. */
  copyTo(out: Writer): void {
    const own = this.code.finish();
    let copied = 0;
    for (const { code, position } of this.insertions.sort((a, b) => a.position - b.position)) {
      out.bytes(own.subarray(copied, position));
      out.bytes(code.finish());
      copied = position;
    }
    out.bytes(own.subarray(copied));
  }
}

let current: Body | undefined;

export function body(): Body {
  if (!current) throw new Error("a Wasm statement outside any function");
  return current;
}

export function writeBody(signature: Signature, write: () => void, isDry = false): Body {
  const outer = current;
  const written = (current = new Body(signature, isDry));
  try {
    write();
    // A Wasm validator does not know that the end of a block can be unreachable.
    if (!written.reachable) written.code.byte(0x00);
    written.code.byte(0x0b);
    return written;
  } finally {
    current = outer;
  }
}
