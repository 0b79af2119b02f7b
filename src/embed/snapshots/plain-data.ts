/** The host's plain data as bytes: what a job asks the host, and its context. Shared and cyclic parts stay so. */

import { isMap, isPlain, isSet, tagOf } from "../values/kinds.ts";
import { describe } from "../options.ts";
import { damaged } from "./format.ts";
import type { ByteReader, ByteWriter } from "./streams.ts";

// prettier-ignore
const Tag = {
  undefined: 0, null: 1, false: 2, true: 3, number: 4, bigint: 5, string: 6,
  earlier: 7, array: 8, object: 9, map: 10, set: 11, date: 12, typedArray: 13,
} as const;
const CONSTANTS: readonly unknown[] = [undefined, null, false, true];
// prettier-ignore
const TYPED_ARRAYS = [
  Uint8Array, Uint8ClampedArray, Int8Array, Uint16Array, Int16Array, Uint32Array, Int32Array,
  BigUint64Array, BigInt64Array, Float32Array, Float64Array,
] as const;
const MAX_DEPTH = 500;

/** What is thrown for a value that is not plain data. `path` leads to it, such as `.items[2]`. */
class NotPlain {
  path = "";

  constructor(readonly what: string) {}
}

type Sink = Pick<ByteWriter, "byte" | "count" | "float" | "name" | "raw">;

class DataWriter {
  private readonly numbers = new Map<object, number>();

  constructor(private readonly out: Sink) {}

  write(value: unknown, depth: number): void {
    const { out } = this;
    if (CONSTANTS.includes(value)) return out.byte(CONSTANTS.indexOf(value));
    if (typeof value === "number") return (out.byte(Tag.number), out.float(value));
    if (typeof value === "bigint") return (out.byte(Tag.bigint), out.name(String(value)));
    // As JSON, a string keeps its lone surrogates.
    if (typeof value === "string") return (out.byte(Tag.string), out.name(JSON.stringify(value)));
    if (typeof value !== "object" || value === null) throw new NotPlain(describe(value));
    const known = this.numbers.get(value);
    if (known !== undefined) return (out.byte(Tag.earlier), out.count(known));
    if (depth > MAX_DEPTH) throw new NotPlain(`data nested more than ${MAX_DEPTH} deep`);
    this.numbers.set(value, this.numbers.size);
    this.writeObject(value, depth + 1);
  }

  private writeObject(value: object, depth: number): void {
    const { out } = this;
    const type = TYPED_ARRAYS.findIndex(({ name }) => name === tagOf(value));
    if (type >= 0 && ArrayBuffer.isView(value)) {
      out.byte(Tag.typedArray);
      out.byte(type);
      out.count(value.byteLength);
      out.raw(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
    } else if (Object.prototype.toString.call(value) === "[object Date]") {
      out.byte(Tag.date);
      out.float(Number(value));
    } else if (Array.isArray(value)) this.writeItems(Tag.array, value, depth);
    else if (isSet(value)) this.writeItems(Tag.set, [...value], depth);
    else if (isMap(value)) this.writeItems(Tag.map, [...value].flat(), depth);
    else if (isPlain(value)) this.writeItems(Tag.object, Object.entries(value).flat(), depth);
    else throw new NotPlain(describe(value));
  }

  /** The items of an object or a `Map` are its keys and values in turn. */
  private writeItems(tag: number, items: readonly unknown[], depth: number): void {
    this.out.byte(tag);
    this.out.count(items.length);
    for (let index = 0; index < items.length; index++) {
      try {
        this.write(items[index], depth);
      } catch (thrown) {
        const key = tag === Tag.map ? `[${describe(items[index & ~1])}]` : `[${index}]`;
        if (thrown instanceof NotPlain && depth < 20)
          thrown.path = (tag === Tag.object ? `.${String(items[index & ~1])}` : key) + thrown.path;
        throw thrown;
      }
    }
  }
}

export function writeData(out: Sink, value: unknown): void {
  new DataWriter(out).write(value, 0);
}

/** Says which part of a value is not plain data, if any. `name` is what the message calls the value. */
export function problemWithData(value: unknown, name: string): string | undefined {
  try {
    writeData({ byte() {}, count() {}, float() {}, name() {}, raw() {} }, value);
    return undefined;
  } catch (thrown) {
    if (!(thrown instanceof NotPlain)) throw thrown;
    return `${name}${thrown.path} must be plain data, not ${thrown.what}`;
  }
}

const unreadable = (): Error => damaged("a job has data that cannot be read");

function parsed<Result>(parse: () => Result): Result {
  try {
    return parse();
  } catch {
    throw unreadable();
  }
}

/** `count` is told of each value before it is made, so that a small snapshot cannot fill the host's heap. */
export function readData(input: ByteReader, count: () => void): unknown {
  const objects: object[] = [];
  const added = <Made extends object>(object: Made): Made => (objects.push(object), object);

  function read(depth: number): unknown {
    const tag = input.byte();
    count();
    if (tag < CONSTANTS.length) return CONSTANTS[tag];
    if (tag === Tag.number) return input.float();
    if (tag === Tag.bigint) return parsed(() => BigInt(input.name()));
    if (tag === Tag.string) return parsed(() => JSON.parse(`"${input.name().slice(1)}`) as string);
    if (tag === Tag.earlier) return objects[input.count(objects.length - 1)];
    if (tag === Tag.date) return added(new Date(input.float()));
    if (tag === Tag.typedArray) {
      const [Type, start] = [TYPED_ARRAYS[input.byte()], input.take(input.count())];
      const { buffer } = new Uint8Array(input.bytes.subarray(start, input.at));
      return added(parsed(() => new Type(buffer)));
    }
    if (tag > Tag.typedArray || depth > MAX_DEPTH) throw unreadable();
    const next = (): unknown => read(depth + 1);
    const made = added(
      tag === Tag.array ? [] : tag === Tag.set ? new Set() : tag === Tag.map ? new Map() : {},
    );
    for (
      let left = input.length();
      left > 0;
      left -= tag === Tag.array || tag === Tag.set ? 1 : 2
    ) {
      const first = next();
      if (Array.isArray(made)) (made as unknown[]).push(first);
      else if (made instanceof Set) made.add(first);
      else if (made instanceof Map) made.set(first, next());
      else if (typeof first !== "string") throw unreadable();
      // Assigning to `__proto__` would set the prototype.
      else Object.defineProperty(made, first, { value: next(), ...ORDINARY });
    }
    return made;
  }
  return read(0);
}

const ORDINARY = { writable: true, enumerable: true, configurable: true };
