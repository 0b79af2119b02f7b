/** The function being written. Statements go to it implicitly, which keeps kernel source plain. */

import { Writer } from "./writer.ts";

export const TypeCode = { i32: 0x7f, i64: 0x7e, f64: 0x7c } as const;
export type TypeCode = (typeof TypeCode)[keyof typeof TypeCode];

export interface Signature {
  readonly parameters: readonly TypeCode[];
  readonly result: TypeCode | undefined;
}

/** A function that code can call. One without `write` comes from the host. */
export interface Definition extends Signature {
  readonly name: string;
  readonly write?: () => void;
}

export class Body {
  readonly code = new Writer();
  readonly locals: TypeCode[];
  /** Function and type indices are known only when the module is put together. */
  readonly calls: { position: number; callee: Definition }[] = [];
  readonly indirectCalls: { position: number; signature: Signature }[] = [];
  /** The number of open blocks. */
  depth = 0;
  /** False after a jump. Nothing is written until control can arrive again. */
  reachable = true;

  private readonly inUse: number[] = [];
  private readonly free = new Map<TypeCode, number[]>();

  constructor(readonly signature: Signature) {
    this.locals = [...signature.parameters];
  }

  /** A local for the whole function, which starts as zero. */
  addLocal(type: TypeCode): number {
    return this.locals.push(type) - 1;
  }

  /** A local until the current scope ends. Reuse keeps native frames small. */
  borrowLocal(type: TypeCode): number {
    const index = this.free.get(type)?.pop() ?? this.addLocal(type);
    this.inUse.push(index);
    return index;
  }

  enterScope(): number {
    return this.inUse.length;
  }

  leaveScope(mark: number): void {
    while (this.inUse.length > mark) {
      const index = this.inUse.pop() as number;
      const pool = this.free.get(this.locals[index]);
      if (pool) pool.push(index);
      else this.free.set(this.locals[index], [index]);
    }
  }
}

let current: Body | undefined;

export function body(): Body {
  if (!current) throw new Error("a Wasm statement outside any function");
  return current;
}

export function writeBody(signature: Signature, write: () => void): Body {
  const outer = current;
  const written = (current = new Body(signature));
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
