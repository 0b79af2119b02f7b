/** The basic functions of Lua 5.1 that read numbers or go through tables. */

import { ArgumentFault } from "../../../src/runtime/errors/faults.ts";
import {
  checkAny,
  checkString,
  checkType,
  give,
  toNumeric,
} from "../../../src/runtime/frames/arguments.ts";
import type { Frame } from "../../../src/runtime/frames/native.ts";
import { vmOf } from "../../../src/runtime/vm.ts";
import { ipairs, pairs, pushIterator } from "../../base/values.ts";
import { addFunctions, type Functions } from "../../library.ts";
import { isListLike, optionalInt } from "./changes.ts";
import { unpack } from "./table.ts";

const MAX_UNSIGNED = 2n ** 64n - 1n;
/** In any base, a numeral with more digits than this is too large for 64 bits. */
const MAX_DIGITS = 64;

/** As C's `strtoul`, which stays at its largest value, and has a negative number wrap around. */
function readUnsigned(text: string, base: number): bigint | number | undefined {
  const digits = "0123456789abcdefghijklmnopqrstuvwxyz".slice(0, base);
  const prefix = base === 16 ? "(?:0x)?" : "";
  const match = new RegExp(
    `^[ \\t-\\r]*([-+]?)${prefix}([${digits}]+)[ \\t-\\r]*(?:\\0|$)`,
    "i",
  ).exec(text);
  if (!match) return undefined;
  let value = 0n;
  for (const digit of match[2].replace(/^0+/, "").slice(0, MAX_DIGITS + 1))
    value = value * BigInt(base) + BigInt(parseInt(digit, base));
  if (value > MAX_UNSIGNED) value = MAX_UNSIGNED;
  else if (match[1] === "-") value = BigInt.asUintN(64, -value);
  return value < 2n ** 63n ? value : Number(value);
}

/** Whether a table has its `__pairs` from the library's own Lua, as an environment's libraries do. */
function hasBuiltInPairs(frame: Frame): boolean {
  const handler = frame.pushMetafield(1, "__pairs");
  if (handler === 0) return false;
  const loaded =
    frame.typeOf(handler) === "function" && vmOf(frame).functions.ofClosure(frame.address(handler));
  frame.top--;
  return loaded ? loaded.chunk.internal : false;
}

const functions: Functions = {
  tonumber(frame) {
    const base = optionalInt(frame, 2, 10);
    if (base === 10) return (checkAny(frame, 1), give(frame, toNumeric(frame, 1)));
    const text = checkString(frame, 1);
    if (base < 2 || base > 36) throw new ArgumentFault(2, "base out of range");
    return give(frame, readUnsigned(text, base));
  },

  pairs(frame) {
    const isHosts = frame.typeOf(1) === "userdata" && frame.hasMetafield(1, "__pairs");
    if (isHosts || hasBuiltInPairs(frame)) return pairs(frame);
    checkType(frame, 1, "table");
    pushIterator(frame, "nextFunction");
    frame.pushNil();
    return 3;
  },

  ipairs(frame) {
    if (!isListLike(frame, 1)) checkType(frame, 1, "table");
    return ipairs(frame);
  },
};

export function addValueFunctions(frame: Frame, globals: number): void {
  addFunctions(frame, globals, "", functions);
  frame.rawSetField(globals, "unpack", frame.pushBuiltin("table.unpack", unpack));
  frame.top--;
}
