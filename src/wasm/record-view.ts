/** A record's fields as places, for generated code. */

import { f64At, i32, i32At, i64At, u16At, u8At } from "./expression.ts";
import type { I32, Int32, Place } from "./expression.ts";

const PLACES = {
  u8: u8At,
  u16: u16At,
  i32: i32At,
  i64: i64At,
  f64: f64At,
  reference: i32At,
  value: i64At,
};

export type FieldType = keyof typeof PLACES;
export type AnyView = Record<string, Place<I32>>;

/** Returns the function from an address to a view of the record there. */
export function viewsOf(
  fields: Readonly<Record<string, FieldType | { readonly type: FieldType }>>,
  offsets: Readonly<Record<string, number>>,
): (address: Int32) => AnyView {
  class RecordView {
    declare FIELDS: object;
    constructor(readonly address: I32) {}
  }
  RecordView.prototype.FIELDS = fields;
  for (const [name, field] of Object.entries(fields)) {
    const [at, offset] = [PLACES[typeof field === "string" ? field : field.type], offsets[name]];
    Object.defineProperty(RecordView.prototype, name, {
      get(this: RecordView) {
        return at(this.address, offset);
      },
    });
  }
  return (address) => new RecordView(i32(address)) as unknown as AnyView;
}
