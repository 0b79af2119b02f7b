/** Reading a library function's arguments, with Lua's conversions and messages. */

import type { ByteString } from "../../../lang/bytes.ts";
import { parseNumeralIn, toInteger, type Numeric } from "../../../lang/numeral.ts";
import type { Constant } from "../../../lang/prototype.ts";
import { ArgumentFault } from "../errors/faults.ts";
import type { Frame, LuaType } from "./native.ts";

export const NO_INTEGER = "number has no integer representation";

/** The type's name in messages, which a metatable's `__name` overrides. */
export function typeName(frame: Frame, slot: number): ByteString {
  const type = frame.typeOf(slot);
  const mayBeNamed = (type === "table" || type === "userdata") && frame.version.hasTypeNames;
  const name = mayBeNamed ? frame.pushMetafield(slot, "__name") : 0;
  if (name === 0) return type;
  const text = frame.isString(name) ? frame.string(name) : type;
  frame.top = name - 1;
  return text;
}

export function wrongType(frame: Frame, slot: number, expected: string): ArgumentFault {
  const actual = slot > frame.top ? "no value" : typeName(frame, slot);
  return new ArgumentFault(slot, `${expected} expected, got ${actual}`);
}

export function checkAny(frame: Frame, slot: number): void {
  if (slot > frame.top) throw new ArgumentFault(slot, "value expected");
}

export function checkType(frame: Frame, slot: number, type: LuaType): void {
  if (slot > frame.top || frame.typeOf(slot) !== type) throw wrongType(frame, slot, type);
}

/** A number, or a string that spells one: a bigint for an integer, a number for a float. */
export function toNumeric(frame: Frame, slot: number): Numeric | undefined {
  if (frame.isInteger(slot)) return frame.integer(slot);
  if (frame.isFloat(slot)) return frame.number(slot);
  if (!frame.isString(slot)) return undefined;
  const [start, length] = [frame.stringStart(slot), frame.stringLength(slot)];
  const pay = (steps: number): void => frame.charge(steps);
  return parseNumeralIn(frame.bytes, start, length, pay, frame.version.NumeralReader);
}

/** Pushes a bigint as an integer, a number as a float, and null or undefined as nil. */
export function pushConstant(frame: Frame, value: Constant | undefined): number {
  if (typeof value === "string") return frame.pushString(value);
  if (typeof value === "bigint") return frame.pushInteger(value);
  if (typeof value === "number") return frame.pushFloat(value);
  return typeof value === "boolean" ? frame.pushBoolean(value) : frame.pushNil();
}

/** Pushes a function's results as `pushConstant` does, and counts them. */
export function give(frame: Frame, ...results: (Constant | undefined)[]): number {
  for (const result of results) pushConstant(frame, result);
  return results.length;
}

/** Puts a constant in the place of what a slot holds. */
export function setConstant(frame: Frame, slot: number, value: Constant): void {
  frame.copy(pushConstant(frame, value), slot);
  frame.top--;
}

export function checkNumber(frame: Frame, slot: number): number {
  if (frame.typeOf(slot) === "number") return frame.number(slot);
  const value = toNumeric(frame, slot);
  if (value === undefined) throw wrongType(frame, slot, "number");
  return Number(value);
}

/** An exact 64-bit integer. A version without integers converts as C does on x86-64. */
export function checkInteger(frame: Frame, slot: number): bigint {
  const value = toNumeric(frame, slot);
  if (value === undefined) throw wrongType(frame, slot, "number");
  if (!frame.version.hasIntegers) return toInteger(Math.trunc(Number(value))) ?? -(2n ** 63n);
  const integer = toInteger(value);
  if (integer === undefined) throw new ArgumentFault(slot, NO_INTEGER);
  return integer;
}

/** An integer as a double, which rounds beyond 2^53: for positions and counts, and much faster. */
export function checkIndex(frame: Frame, slot: number): number {
  return frame.isInteger(slot) ? frame.number(slot) : Number(checkInteger(frame, slot));
}

/** As `checkIndex`, but as Lua 5.1 reads one: a fraction is cut off. */
export function checkWhole(frame: Frame, slot: number): number {
  const { MAX_SAFE_INTEGER } = Number;
  return (
    Math.max(-MAX_SAFE_INTEGER, Math.min(Math.trunc(checkNumber(frame, slot)), MAX_SAFE_INTEGER)) ||
    0
  );
}

export function optionalIndex(frame: Frame, slot: number, absent: number): number {
  return frame.isNil(slot) ? absent : checkIndex(frame, slot);
}

export function optionalInteger(frame: Frame, slot: number, absent: bigint): bigint {
  return frame.isNil(slot) ? absent : checkInteger(frame, slot);
}

export function numberToString(frame: Frame, slot: number): ByteString {
  const value = frame.number(slot);
  const { hasIntegers, floatToString } = frame.version;
  if (frame.isFloat(slot) || !hasIntegers) return floatToString(value);
  return String(Number.isSafeInteger(value) ? value : frame.integer(slot));
}

/** Whether a value is a string, or a number, which Lua takes for one. */
export const isText = (frame: Frame, slot: number): boolean =>
  frame.isString(slot) || frame.typeOf(slot) === "number";

/** A copy of a string argument, or the text of a number. */
export function checkString(frame: Frame, slot: number): ByteString {
  if (frame.isString(slot)) return frame.string(slot);
  if (frame.typeOf(slot) === "number") return numberToString(frame, slot);
  throw wrongType(frame, slot, "string");
}

export function optionalString(frame: Frame, slot: number, absent: ByteString): ByteString {
  return frame.isNil(slot) ? absent : checkString(frame, slot);
}

/**
 * Makes sure that the slot holds a string, to be read in place, and returns its length. A number
 * is replaced by its text, which is safe to do twice.
 */
export function checkStringInPlace(frame: Frame, slot: number): number {
  if (!frame.isString(slot)) setConstant(frame, slot, checkString(frame, slot));
  return frame.stringLength(slot);
}

export function checkOption<Option extends string>(
  frame: Frame,
  slot: number,
  options: readonly Option[],
  absent?: Option,
): Option {
  const name = absent !== undefined && frame.isNil(slot) ? absent : checkString(frame, slot);
  const option = options.find((candidate) => candidate === name);
  if (option === undefined) throw new ArgumentFault(slot, `invalid option '${name}'`);
  return option;
}
