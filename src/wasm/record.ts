/**
 * A record in memory, declared once. `Thing.field` is the field's offset, for the runtime, and
 * `Thing.at(address).field` is the place itself, for generated code.
 */

import type { F64, I32, I64, Int32, Literal, Place } from "./expression.ts";
import type { AnyView } from "./record-view.ts";
import defer * as views from "./record-view.ts";

const SIZES = { u8: 1, u16: 2, i32: 4, i64: 8, f64: 8, reference: 4, value: 8 } as const;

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
  const offsets: Record<string, number> = {};
  let end = 0;
  let largest = 1;
  for (const name in fields) {
    const field: Field = fields[name];
    const size = SIZES[typeof field === "string" ? field : field.type];
    end = (offsets[name] = alignUp(end, size)) + size;
    largest = Math.max(largest, size);
  }
  let viewAt: ((address: Int32) => AnyView) | undefined;
  const at = (address: Int32): AnyView => (viewAt ??= views.viewsOf(fields, offsets))(address);
  const initialise = (address: I32, values: Record<string, Int32 | undefined>): AnyView => {
    const view = at(address);
    for (const name in fields) {
      const value = values[name] ?? (fields[name] as TracedField).initial?.() ?? 0;
      view[name].set(value as Int32);
    }
    return view;
  };
  const SIZE = alignUp(end, alignment ?? largest);
  return { ...offsets, FIELDS: fields, SIZE, END: end, at, initialise } as unknown as RecordType<F>;
}
