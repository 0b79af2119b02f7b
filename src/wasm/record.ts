/**
 * A record in memory, declared once. `Thing.field` is the field's offset, for the runtime, and
 * `Thing.at(address).field` is the place itself, for generated code.
 */

import { f64At, i32, i32At, i64At, u16At, u8At, type I32, type Int32 } from "./expression.ts";

const FIELD_TYPES = {
  u8: { size: 1, at: u8At },
  u16: { size: 2, at: u16At },
  i32: { size: 4, at: i32At },
  i64: { size: 8, at: i64At },
  f64: { size: 8, at: f64At },
} as const;

export type Fields = Readonly<Record<string, keyof typeof FIELD_TYPES>>;

export type View<F extends Fields> = { readonly address: I32 } & {
  readonly [Name in keyof F]: ReturnType<(typeof FIELD_TYPES)[F[Name]]["at"]>;
};

export type RecordType<F extends Fields> = { readonly [Name in keyof F]: number } & {
  /** Where the fields end, and any variable part starts. */
  readonly SIZE: number;
  at(address: Int32): View<F>;
};

export type ViewOf<R extends { at(address: Int32): unknown }> = ReturnType<R["at"]>;

export function alignUp(size: number, alignment: number): number {
  return Math.ceil(size / alignment) * alignment;
}

export function record<const F extends Fields>(fields: F): RecordType<F> {
  class RecordView {
    constructor(readonly address: I32) {}
  }
  const offsets: [string, number][] = [];
  let end = 0;
  for (const name in fields) {
    const { size, at } = FIELD_TYPES[fields[name]];
    const offset = alignUp(end, size);
    end = offset + size;
    offsets.push([name, offset]);
    Object.defineProperty(RecordView.prototype, name, {
      get(this: RecordView) {
        return at(this.address, offset);
      },
    });
  }
  const at = (address: Int32): RecordView => new RecordView(i32(address));
  return { ...Object.fromEntries(offsets), SIZE: end, at } as RecordType<F>;
}
