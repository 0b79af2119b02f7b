/**
 * The math library. Most of its functions are written in `index.wasm.ts`, and here only convert their
 * arguments. A few that are seldom used are TypeScript alone. Random numbers are in `random.ts`.
 */

import {
  checkAny,
  checkInteger,
  checkNumber,
  give,
  setConstant,
  toNumeric,
} from "../../src/runtime/frames/arguments.ts";
import { ArgumentFault } from "../../src/runtime/errors/faults.ts";
import type { Frame, Native, Resumable } from "../../src/runtime/frames/native.ts";
import { lessThan } from "../../src/runtime/frames/operators.ts";
import { addFunctions, type Functions, pushLibrary } from "../library.ts";
import { randomFunctions, toIntegerInPlace } from "./random.ts";

const MIN_INTEGER = -(2n ** 63n);
const MAX_INTEGER = 2n ** 63n - 1n;

function toFloatInPlace(frame: Frame, slot: number): void {
  setConstant(frame, slot, checkNumber(frame, slot));
}

/** `convert` raises any error. Only `type` and `tointeger` may then be left with no number, and they give nil. */
function inWasm(name: string, convert: (frame: Frame) => void): Native {
  const intrinsic = `math.${name}`;
  return (frame) => {
    convert(frame);
    return frame.runIntrinsic(intrinsic) ?? (frame.pushNil(), 1);
  };
}

const allInWasm = (names: string[], convert: (frame: Frame) => void): Functions =>
  Object.fromEntries(names.map((name) => [name, inWasm(name, convert)]));

/** A numeral string becomes a float, even if it spells an integer. */
function oneNumber(frame: Frame): void {
  if (!frame.isInteger(1)) toFloatInPlace(frame, 1);
  frame.top = 1;
}

function twoFloats(frame: Frame): void {
  toFloatInPlace(frame, 1);
  toFloatInPlace(frame, 2);
  frame.top = 2;
}

const oneOrTwoNumbers = (frame: Frame): void => (frame.isNil(2) ? oneNumber : twoFloats)(frame);

function dividendAndDivisor(frame: Frame): void {
  if (!frame.isInteger(1) || !frame.isInteger(2)) {
    // Lua checks the divisor first.
    toFloatInPlace(frame, 2);
    toFloatInPlace(frame, 1);
  } else if (frame.number(2) === 0) throw new ArgumentFault(2, "zero");
  frame.top = 2;
}

function twoIntegers(frame: Frame): void {
  toIntegerInPlace(frame, 1);
  toIntegerInPlace(frame, 2);
  frame.top = 2;
}

function anyValue(frame: Frame): void {
  checkAny(frame, 1);
  frame.top = 1;
}

function anyNumeral(frame: Frame): void {
  anyValue(frame);
  const value = toNumeric(frame, 1);
  if (value !== undefined) setConstant(frame, 1, value);
}

/** Values that are not all numbers are compared by `<`, which may call `__lt`. */
function* extremeOfAny(frame: Frame, greatest: boolean): Resumable {
  checkAny(frame, 1);
  let best = 1;
  for (let slot = 2; slot <= frame.top; slot++) {
    if (yield* greatest ? lessThan(frame, best, slot) : lessThan(frame, slot, best)) best = slot;
  }
  frame.pushCopy(best);
  return 1;
}

/** For a function that gives a NaN only for a NaN, whose sign C keeps. */
function floatFunction(apply: (value: number) => number): Native {
  return (frame) => {
    const value = checkNumber(frame, 1);
    return give(frame, Number.isNaN(value) ? value : apply(value));
  };
}

/** `value * 2^exponent`, in steps that can each be a double. Only the last one rounds. */
function scale(value: number, exponent: number): number {
  const STEP = 960;
  let result = value;
  let left = Math.max(-3 * STEP, Math.min(exponent, 3 * STEP));
  for (; left > STEP; left -= STEP) result *= 2 ** STEP;
  // Going down, the small step comes first, so that nothing is subnormal until the end.
  const first = left < 0 ? left % STEP : left;
  result *= 2 ** first;
  for (left -= first; left < 0; left += STEP) result *= 2 ** -STEP;
  return result;
}

function ldexp(frame: Frame): number {
  const value = checkNumber(frame, 1);
  // C takes the exponent as an int.
  return give(frame, scale(value, Number(BigInt.asIntN(32, checkInteger(frame, 2)))));
}

function frexp(frame: Frame): number {
  const value = checkNumber(frame, 1);
  let exponent = 0;
  if (value !== 0 && Number.isFinite(value)) {
    // The logarithm may be out by one, next to a power of two.
    exponent = Math.floor(Math.log2(Math.abs(value)));
    while (Math.abs(scale(value, -exponent)) >= 1) exponent++;
  }
  return give(frame, scale(value, -exponent), BigInt(exponent));
}

const atan = inWasm("atan", oneOrTwoNumbers);

/** Lua 5.4's releases and Debian build it with these functions of earlier versions. */
const olderFunctions: Functions = {
  atan2: atan,
  cosh: floatFunction(Math.cosh),
  frexp,
  ldexp,
  log10: inWasm("log10", oneNumber),
  pow: inWasm("pow", twoFloats),
  sinh: floatFunction(Math.sinh),
  tanh: floatFunction(Math.tanh),
};

const functions: Functions = {
  ...allInWasm(["abs", "acos", "asin"], oneNumber),
  atan,
  ...allInWasm(["ceil", "cos", "deg", "exp", "floor"], oneNumber),
  fmod: inWasm("fmod", dividendAndDivisor),
  log: inWasm("log", oneOrTwoNumbers),
  max: (frame) => frame.runIntrinsic("math.max") ?? extremeOfAny(frame, true),
  min: (frame) => frame.runIntrinsic("math.min") ?? extremeOfAny(frame, false),
  ...allInWasm(["modf", "rad", "sin", "sqrt", "tan"], oneNumber),
  tointeger: inWasm("tointeger", anyNumeral),
  type: inWasm("type", anyValue),
  ult: inWasm("ult", twoIntegers),
};

/** Pushes the library and returns its slot. */
export function openMath(frame: Frame): number {
  const library = pushLibrary(frame, "math", functions);
  addFunctions(frame, library, "math.", randomFunctions);
  addFunctions(frame, library, "math.", olderFunctions);
  frame.rawSetField(library, "huge", frame.pushFloat(Infinity));
  frame.rawSetField(library, "pi", frame.pushFloat(Math.PI));
  frame.rawSetField(library, "maxinteger", frame.pushInteger(MAX_INTEGER));
  frame.rawSetField(library, "mininteger", frame.pushInteger(MIN_INTEGER));
  frame.top = library;
  return library;
}
