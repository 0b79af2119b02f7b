/** The math library. Its random numbers are in random.ts. */

import {
  checkAny,
  checkInteger,
  checkNumber,
  floatToInteger,
  toNumeric,
} from "../../src/runtime/frames/arguments.ts";
import { ArgumentFault } from "../../src/runtime/errors/faults.ts";
import type { Frame, Native, Resumable } from "../../src/runtime/frames/native.ts";
import { lessThan } from "../../src/runtime/frames/operators.ts";
import { addFunctions, type Functions, pushLibrary, wasmOf } from "../library.ts";
import type { MATH_EXPORTS } from "./index.wasm.ts";
import { randomFunctions } from "./random.ts";

const MIN_INTEGER = -(2n ** 63n);
const MAX_INTEGER = 2n ** 63n - 1n;

// A NaN prints with its sign, so these functions give the one that C gives on x86-64.
const nans = new DataView(
  Uint8Array.of(0x7f, 0xf8, 0, 0, 0, 0, 0, 0, 0xff, 0xf8, 0, 0, 0, 0, 0, 0).buffer,
);
const enum NaNSign {
  Positive = 0,
  Negative = 8,
}

/** `result`, unless it is a NaN: then the `argument` that was one, or a NaN with that `sign`. */
function withCNaN(result: number, argument: number, sign: NaNSign): number {
  if (!Number.isNaN(result)) return result;
  return Number.isNaN(argument) ? argument : nans.getFloat64(sign);
}

function floatFunction(apply: (value: number) => number, sign = NaNSign.Negative): Native {
  return (frame) => {
    const value = checkNumber(frame, 1);
    frame.pushFloat(withCNaN(apply(value), value, sign));
    return 1;
  };
}

/** Pushes a float without a fraction as an integer, if one can hold it. */
function pushWhole(frame: Frame, value: number): void {
  const integer = Number.isSafeInteger(value) ? value + 0 : floatToInteger(value);
  if (integer === undefined) frame.pushFloat(value);
  else frame.pushInteger(integer);
}

function rounding(round: (value: number) => number): Native {
  return (frame) => {
    if (frame.isInteger(1)) frame.pushCopy(1);
    else pushWhole(frame, round(checkNumber(frame, 1)));
    return 1;
  };
}

function abs(frame: Frame): number {
  if (!frame.isInteger(1)) frame.pushFloat(Math.abs(checkNumber(frame, 1)));
  else if (frame.number(1) < 0) frame.pushInteger(-frame.integer(1));
  else frame.pushCopy(1);
  return 1;
}

function atan(frame: Frame): number {
  const y = checkNumber(frame, 1);
  const x = frame.isNil(2) ? 1 : checkNumber(frame, 2);
  frame.pushFloat(withCNaN(Math.atan2(y, x), x + y, NaNSign.Negative));
  return 1;
}

function fmod(frame: Frame): number {
  if (frame.isInteger(1) && frame.isInteger(2)) {
    if (frame.number(2) === 0) throw new ArgumentFault(2, "zero");
    frame.pushInteger(frame.integer(1) % frame.integer(2));
  } else {
    const divisor = checkNumber(frame, 2);
    const dividend = checkNumber(frame, 1);
    const culprit = Number.isNaN(dividend) ? dividend : divisor;
    frame.pushFloat(withCNaN(dividend % divisor, culprit, NaNSign.Negative));
  }
  return 1;
}

function modf(frame: Frame): number {
  if (frame.isInteger(1)) {
    frame.pushCopy(1);
    frame.pushFloat(0);
  } else {
    const value = checkNumber(frame, 1);
    const whole = Math.trunc(value);
    pushWhole(frame, whole);
    frame.pushFloat(value === whole ? 0 : value - whole);
  }
  return 2;
}

function naturalLogarithm(value: number): number {
  return withCNaN(Math.log(value), value, NaNSign.Negative);
}

function logarithm(value: number, base: number): number {
  if (base === 2) return withCNaN(Math.log2(value), value, NaNSign.Negative);
  if (base === 10) return withCNaN(Math.log10(value), value, NaNSign.Positive);
  return naturalLogarithm(value) / naturalLogarithm(base);
}

function log(frame: Frame): number {
  const value = checkNumber(frame, 1);
  frame.pushFloat(
    frame.isNil(2) ? naturalLogarithm(value) : logarithm(value, checkNumber(frame, 2)),
  );
  return 1;
}

function* extremeOfAny(frame: Frame, greatest: boolean): Resumable {
  let best = 1;
  for (let slot = 2; slot <= frame.top; slot++) {
    if (yield* greatest ? lessThan(frame, best, slot) : lessThan(frame, slot, best)) best = slot;
  }
  frame.pushCopy(best);
  return 1;
}

function extreme(frame: Frame, greatest: boolean): number | Resumable {
  checkAny(frame, 1);
  frame.charge(frame.top >> 1);
  let best = 1;
  for (let slot = 1; slot <= frame.top; slot++) {
    if (frame.typeOf(slot) !== "number") return extremeOfAny(frame, greatest);
    if (greatest ? frame.rawLessThan(best, slot) : frame.rawLessThan(slot, best)) best = slot;
  }
  frame.pushCopy(best);
  return 1;
}

function tointeger(frame: Frame): number {
  checkAny(frame, 1);
  const value = toNumeric(frame, 1);
  const integer = typeof value === "number" ? floatToInteger(value) : value;
  if (integer === undefined) frame.pushNil();
  else frame.pushInteger(integer);
  return 1;
}

function type(frame: Frame): number {
  checkAny(frame, 1);
  if (frame.typeOf(1) !== "number") frame.pushNil();
  else frame.pushString(frame.isInteger(1) ? "integer" : "float");
  return 1;
}

function ult(frame: Frame): number {
  const left = BigInt.asUintN(64, checkInteger(frame, 1));
  frame.pushBoolean(left < BigInt.asUintN(64, checkInteger(frame, 2)));
  return 1;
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
  frame.pushFloat(scale(value, Number(BigInt.asIntN(32, checkInteger(frame, 2)))));
  return 1;
}

function frexp(frame: Frame): number {
  const value = checkNumber(frame, 1);
  let exponent = 0;
  if (value !== 0 && Number.isFinite(value)) {
    // The logarithm may be out by one, next to a power of two.
    exponent = Math.floor(Math.log2(Math.abs(value)));
    while (Math.abs(scale(value, -exponent)) >= 1) exponent++;
  }
  frame.pushFloat(scale(value, -exponent));
  frame.pushInteger(exponent);
  return 2;
}

function pow(frame: Frame): number {
  const [base, exponent] = [checkNumber(frame, 1), checkNumber(frame, 2)];
  frame.pushFloat(wasmOf<typeof MATH_EXPORTS>(frame).power(base, exponent));
  return 1;
}

/** Lua 5.4's releases and Debian build it with these functions of earlier versions. */
const olderFunctions: Functions = {
  atan2: atan,
  cosh: floatFunction(Math.cosh),
  frexp,
  ldexp,
  log10: floatFunction(Math.log10, NaNSign.Positive),
  pow,
  sinh: floatFunction(Math.sinh),
  tanh: floatFunction(Math.tanh),
};

const functions: Functions = {
  abs,
  acos: floatFunction(Math.acos, NaNSign.Positive),
  asin: floatFunction(Math.asin, NaNSign.Positive),
  atan,
  ceil: rounding(Math.ceil),
  cos: floatFunction(Math.cos),
  deg: floatFunction((radians) => radians * (180 / Math.PI)),
  exp: floatFunction(Math.exp),
  floor: rounding(Math.floor),
  fmod,
  log,
  max: (frame) => extreme(frame, true),
  min: (frame) => extreme(frame, false),
  modf,
  rad: floatFunction((degrees) => degrees * (Math.PI / 180)),
  sin: floatFunction(Math.sin),
  sqrt: floatFunction(Math.sqrt),
  tan: floatFunction(Math.tan),
  tointeger,
  type,
  ult,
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
