/** Lua's operators for library functions, metamethods included. */

import type { ByteString } from "../../../lang/bytes.ts";
import { checkStringInPlace, numberToString, typeName } from "./arguments.ts";
import { Fault } from "../errors/faults.ts";
import type { Frame, Resumable } from "./native.ts";
import OPERATORS from "./operators.lua";

/** An operator goes by the name of its metamethod. */
export type Operator =
  | "index"
  | "newindex"
  | "len"
  | "lt"
  | "add"
  | "sub"
  | "mul"
  | "div"
  | "idiv"
  | "mod"
  | "pow"
  | "unm";

/** Pushes a function that applies an operator, and returns its slot. */
export const pushOperator = (frame: Frame, name: Operator): number =>
  frame.pushInternal(OPERATORS, name);

function* apply(frame: Frame, name: Operator, results: number, ...slots: number[]): Resumable {
  const operator = pushOperator(frame, name);
  for (const slot of slots) frame.pushCopy(slot);
  yield frame.call(operator, results);
  return operator;
}

/** Pushes `table[key]` and returns its slot. */
export function getIndex(frame: Frame, table: number, key: number): Resumable {
  return apply(frame, "index", 1, table, key);
}

/** `table[key] = value` */
export function setIndex(frame: Frame, table: number, key: number, value: number): Resumable {
  return apply(frame, "newindex", 0, table, key, value);
}

/** Pushes `#value`, which `__len` may make any value, and returns its slot. */
export function getLength(frame: Frame, slot: number): Resumable {
  return apply(frame, "len", 1, slot);
}

export function* lessThan(frame: Frame, left: number, right: number): Resumable<boolean> {
  const result = yield* apply(frame, "lt", 1, left, right);
  const isLess = frame.isTruthy(result);
  frame.top = result - 1;
  return isLess;
}

export function formatAddress(address: number): ByteString {
  return `0x${address.toString(16).padStart(8, "0")}`;
}

/** What `tostring` gives for a value that has no `__tostring`, and is not a string. */
function plainText(frame: Frame, slot: number): ByteString {
  const type = frame.typeOf(slot);
  if (type === "number") return numberToString(frame, slot);
  if (type === "nil") return type;
  if (type === "boolean") return String(frame.isTruthy(slot));
  return `${typeName(frame, slot)}: ${formatAddress(frame.address(slot))}`;
}

/** Pushes what `tostring` gives and returns its slot. */
export function* pushText(frame: Frame, slot: number): Resumable {
  const handler = frame.pushMetafield(slot, "__tostring");
  if (handler === 0)
    return frame.isString(slot) ? frame.pushCopy(slot) : frame.pushString(plainText(frame, slot));
  frame.pushCopy(slot);
  yield frame.call(handler, 1);
  return checkText(frame, handler);
}

/** Makes a string of what `__tostring` has left in the last slot, and returns that slot. */
export function checkText(frame: Frame, slot: number): number {
  if (frame.typeOf(slot) === "number") checkStringInPlace(frame, slot);
  if (!frame.isString(slot)) throw new Fault("'__tostring' must return a string");
  return slot;
}
