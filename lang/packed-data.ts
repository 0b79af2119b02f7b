/**
 * The constant fields of a large constructor, as bytes that one instruction stores in the table. That
 * spares a data file a tree, an instruction and a constant for each of its values. A field is a value,
 * or `keyed` and two values. A value starts with a tag, and numbers have their low byte first.
 */

import { type ByteString, copyText, fromBytes } from "./bytes.ts";
import { isNameLiteral } from "./fusion.ts";
import type { Constant } from "./prototype.ts";
import type { KeyedField, Table, TableField } from "./tree.ts";

export const DataTag = {
  nil: 0,
  false: 1,
  true: 2,
  /** Then an i32, an i64 and a double. */
  smallInteger: 3,
  integer: 4,
  float: 5,
  /** Then a u16 length, and the bytes. */
  string: 6,
  /** Then u16 counts of its list items, its keyed fields and those whose key is a name, and the fields. */
  table: 7,
  keyed: 8,
} as const;

export const LONGEST_PACKED_STRING = 1024;

/** Room for any one value, but for a table's fields. */
const MARGIN = LONGEST_PACKED_STRING + 16;

class DataWriter {
  private bytes = new Uint8Array(16 * MARGIN);
  private view = new DataView(this.bytes.buffer);
  private at = 0;

  pack(fields: readonly TableField[]): ByteString {
    this.at = 0;
    for (const field of fields) this.field(field);
    return fromBytes(this.bytes, 0, this.at);
  }

  private field(field: TableField): void {
    if (this.at + MARGIN > this.bytes.length) this.grow();
    if (field.kind === "literal") return this.constant(field.value);
    if (field.kind === "table") return this.table(field);
    const { key, value } = field as KeyedField;
    this.bytes[this.at++] = DataTag.keyed;
    this.field(key);
    this.field(value);
  }

  private table({ fields }: Table): void {
    let keyed = 0;
    let named = 0;
    for (const field of fields) {
      if (field.kind !== "keyed") continue;
      keyed++;
      if (isNameLiteral(field.key)) named++;
    }
    this.bytes[this.at++] = DataTag.table;
    this.count(fields.length - keyed);
    this.count(keyed);
    this.count(named);
    for (const field of fields) this.field(field);
  }

  private constant(value: Constant): void {
    const { bytes, view } = this;
    const tag = this.at++;
    if (typeof value === "string") {
      bytes[tag] = DataTag.string;
      this.count(value.length);
      copyText(value, bytes, this.at);
      this.at += value.length;
    } else if (typeof value === "number") {
      bytes[tag] = DataTag.float;
      view.setFloat64(this.at, value, true);
      this.at += 8;
    } else if (typeof value === "bigint") {
      const isSmall = value >= -0x80000000n && value <= 0x7fffffffn;
      bytes[tag] = isSmall ? DataTag.smallInteger : DataTag.integer;
      view.setBigInt64(this.at, value, true);
      this.at += isSmall ? 4 : 8;
    } else bytes[tag] = value === null ? DataTag.nil : value ? DataTag.true : DataTag.false;
  }

  private count(value: number): void {
    this.view.setUint16(this.at, value, true);
    this.at += 2;
  }

  private grow(): void {
    const larger = new Uint8Array(2 * this.bytes.length);
    larger.set(this.bytes);
    this.bytes = larger;
    this.view = new DataView(larger.buffer);
  }
}

let writer: DataWriter | undefined;

/** The fields must be constant: see `constantCountOf`. */
export function packFields(fields: readonly TableField[]): ByteString {
  return (writer ??= new DataWriter()).pack(fields);
}
