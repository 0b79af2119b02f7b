/**
 * Prototypes as bytes, for a cache that the same build reads back. The bytes are trusted: whoever
 * stores them checks that they are intact. `string.dump` does not use this.
 *
 * Layout: the length of the outline, the outline as JSON, padding to four bytes, then all the code.
 */

import { INSTRUCTION_SIZE, type Constant, type Prototype } from "./prototype.ts";
import { totalInstructions } from "./work.ts";

const WORD = Int32Array.BYTES_PER_ELEMENT;

/** A plain number is an integer. What JSON has no form for is boxed, as text. */
type PackedConstant = null | boolean | string | number | [kind: "integer" | "float", text: string];

type PackedLocal = [name: string, slot: number, start: number, end: number, flags: number];
const CLOSES = 1;
const HIDDEN = 2;

type Repacked = "code" | "constants" | "outerConstants" | "children" | "locals";

interface Outline extends Omit<Prototype, Repacked> {
  readonly code: number;
  readonly constants: PackedConstant[];
  readonly outerConstants: [string, PackedConstant][];
  readonly children: Outline[];
  readonly locals: PackedLocal[];
}

export function serialize(prototype: Prototype): Uint8Array {
  const code = new Int32Array(totalInstructions(prototype) * INSTRUCTION_SIZE);
  let written = 0;
  const pack = (each: Prototype): Outline => {
    code.set(each.code, written);
    written += each.code.length;
    return {
      ...each,
      code: each.code.length,
      constants: each.constants.map(packConstant),
      outerConstants: each.outerConstants.map(([name, value]) => [name, packConstant(value)]),
      children: each.children.map(pack),
      locals: each.locals.map(({ name, slot, start, end, closes, hidden }) => {
        return [name, slot, start, end, (closes ? CLOSES : 0) | (hidden ? HIDDEN : 0)];
      }),
    };
  };
  const outline = new TextEncoder().encode(JSON.stringify(pack(prototype)));
  const bytes = new Uint8Array(codeOffset(outline.length) + code.byteLength);
  new DataView(bytes.buffer).setUint32(0, outline.length, true);
  bytes.set(outline, WORD);
  bytes.set(new Uint8Array(code.buffer), codeOffset(outline.length));
  return bytes;
}

export function deserialize(bytes: Uint8Array): Prototype {
  const length = new DataView(bytes.buffer, bytes.byteOffset, bytes.length).getUint32(0, true);
  const outline: Outline = JSON.parse(
    new TextDecoder().decode(bytes.subarray(WORD, WORD + length)),
  );
  // Copied, because the bytes may be unaligned, or part of a buffer that is used again.
  const code = new Int32Array(new Uint8Array(bytes.subarray(codeOffset(length))).buffer);
  let read = 0;
  const unpack = (each: Outline): Prototype => {
    if (read + each.code > code.length) throw new RangeError("serialized chunk is cut short");
    return {
      ...each,
      code: code.subarray(read, (read += each.code)),
      constants: each.constants.map(unpackConstant),
      outerConstants: each.outerConstants.map(([name, value]) => [name, unpackConstant(value)]),
      children: each.children.map(unpack),
      locals: each.locals.map(([name, slot, start, end, flags]) => {
        return { name, slot, start, end, closes: !!(flags & CLOSES), hidden: !!(flags & HIDDEN) };
      }),
    };
  };
  return unpack(outline);
}

function codeOffset(outlineLength: number): number {
  return WORD + Math.ceil(outlineLength / WORD) * WORD;
}

function packConstant(value: Constant): PackedConstant {
  if (typeof value === "number") return ["float", `${value}`];
  if (typeof value !== "bigint") return value;
  return Number.isSafeInteger(Number(value)) ? Number(value) : ["integer", `${value}`];
}

function unpackConstant(value: PackedConstant): Constant {
  if (typeof value === "number") return BigInt(value);
  if (!Array.isArray(value)) return value;
  return value[0] === "float" ? Number(value[1]) : BigInt(value[1]);
}
