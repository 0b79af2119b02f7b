/**
 * A record in memory, declared once. `Thing.field` is the field's offset, for the runtime, and
 * `Thing.at(address).field` is the place itself, for generated code.
 */

import { f64At, i32, i32At, i64At, u16At, u8At } from "./expression.ts";
import type { F64, I32, I64, Int32, Literal, Place } from "./expression.ts";

const FIELD_TYPES = {
  u8: { size: 1, at: u8At },
  u16: { size: 2, at: u16At },
  i32: { size: 4, at: i32At },
  i64: { size: 8, at: i64At },
  f64: { size: 8, at: f64At },
  reference: { size: 4, at: i32At },
  value: { size: 8, at: i64At },
} as const;

/** A field that the collector traces. Its place has no `set`, because a store to it needs a write barrier. */
export interface TracedField {
  readonly type: "reference" | "value";
  /** What a new record has there, if not 0. */
  initial?(): I64;
}

interface Contents {
  u8: I32;
  u16: I32;
  i32: I32;
  i64: I64;
  f64: F64;
  reference: I32;
  value: I64;
}

type Field = Exclude<keyof Contents, TracedField["type"]> | TracedField;
export type Fields = Readonly<Record<string, Field>>;
type TypeOf<F extends Field> = F extends TracedField ? F["type"] : F;
export type ContentsOf<F extends Field> = Contents[TypeOf<F>];

/** A field's offset. It carries the field's type, so that an accessor can refuse a field of any other. */
export type Offset<Type extends keyof Contents> = number & { readonly fieldType?: Type };

export type View<F extends Fields> = { readonly address: I32; readonly FIELDS: F } & {
  readonly [Name in keyof F]: F[Name] extends TracedField
    ? ContentsOf<F[Name]>
    : Place<ContentsOf<F[Name]>>;
};

export type RecordType<F extends Fields> = {
  readonly [Name in keyof F]: Offset<TypeOf<F[Name]>>;
} & {
  readonly FIELDS: F;
  /** Where any variable part starts, or the next record of an array. */
  readonly SIZE: number;
  /** Where the last field ends, which is `SIZE` without the padding. */
  readonly END: number;
  at(address: Int32): View<F>;
  /** Writes every field of a new record. Those that `values` leaves out get their initial value. */
  initialise(address: I32, values: { [Name in keyof F]?: Literal<ContentsOf<F[Name]>> }): View<F>;
};

export type ViewOf<R extends { at(address: Int32): unknown }> = ReturnType<R["at"]>;

export function alignUp(size: number, alignment: number): number {
  return Math.ceil(size / alignment) * alignment;
}

/** Each field is aligned to its own size, and `SIZE` to `alignment`, or else to the largest field. */
export function record<const F extends Fields>(fields: F, alignment?: number): RecordType<F> {
  class RecordView {
    [field: string]: unknown;
    constructor(readonly address: I32) {}
  }
  RecordView.prototype.FIELDS = fields;
  const offsets: Record<string, number> = {};
  let [end, largest] = [0, 1];
  for (const [name, field] of Object.entries(fields)) {
    const { size, at } = FIELD_TYPES[typeof field === "string" ? field : field.type];
    const offset = (offsets[name] = alignUp(end, size));
    end = offset + size;
    largest = Math.max(largest, size);
    Object.defineProperty(RecordView.prototype, name, {
      get(this: RecordView) {
        return at(this.address, offset);
      },
    });
  }
  const at = (address: Int32): RecordView => new RecordView(i32(address));
  const initialise = (address: I32, values: Record<string, Int32 | undefined>): RecordView => {
    const view = at(address);
    for (const name in fields) {
      const value = values[name] ?? (fields[name] as TracedField).initial?.() ?? 0;
      (view[name] as Place<I32>).set(value as Int32);
    }
    return view;
  };
  const SIZE = alignUp(end, alignment ?? largest);
  return { ...offsets, FIELDS: fields, SIZE, END: end, at, initialise } as unknown as RecordType<F>;
}
