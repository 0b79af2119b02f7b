/**
 * What a script's values cost the JS heap once they have crossed, in bytes. Each price is at least what V8
 * takes on 64 bits. `test/boundary/memory.js` holds them to that.
 */

export const Price = {
  /** An array or an object, with the map entry by which a conversion finds it again. */
  table: 112,
  map: 288,
  /** An item of an array. This price and the next four leave out the value itself. */
  item: 8,
  /** A property of an object that has the same keys as an earlier one. */
  field: 16,
  /** An entry of a `Map`, or of an object that has too many keys for a hidden class. */
  entry: 72,
  /** A key that may need a hidden class of its own. */
  newField: 128,
  /** A key that is an array index needs a dictionary apart from the other keys. */
  indexKey: 192,
  number: 16,
  bigint: 32,
  string: 24,
  buffer: 224,
  handle: 448,
  /** The record of where a script has stored something. */
  logEntry: 24,
  /** The entries in `HostRefs` for one JS object, plus the size of a small object. */
  hostRef: 192,
  /** The same for a function, which has closures around it. */
  hostFunctionRef: 448,
} as const;

const TWO_BYTE = /[^\0-\xff]/;

export function sizeOfText(text: string): number {
  return Price.string + text.length * (TWO_BYTE.test(text) ? 2 : 1);
}

/** Returns the size of any value but a container, whose size is that of its contents. */
export function sizeOfLeaf(value: unknown): number {
  if (typeof value === "number") return (value | 0) === value ? 0 : Price.number;
  if (typeof value === "string") return sizeOfText(value);
  if (typeof value === "bigint") return Price.bigint;
  if (typeof value === "function") return Price.handle;
  return ArrayBuffer.isView(value) ? Price.buffer + value.byteLength : 0;
}
