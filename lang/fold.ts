/** Arithmetic on constants. Undefined means that it has to wait for run time. */

import { toInteger, type Numeric } from "./numeral.ts";
import type { Constant } from "./prototype.ts";
import { isTruthy, type ArithmeticOperator, type UnaryOperator } from "./tree.ts";

const MAX_FOLDED_EXPONENT = 1023;

export const FOLDING = { foldUnary, foldArithmetic };
export type Folding = typeof FOLDING;

export function foldUnary(operator: UnaryOperator, value: Constant): Constant | undefined {
  if (operator === "not") return !isTruthy(value);
  if (operator === "unm") return foldArithmetic("sub", 0n, value);
  return operator === "bnot" ? foldArithmetic("bxor", -1n, value) : undefined;
}

export function foldArithmetic(
  operator: ArithmeticOperator,
  left: Constant,
  right: Constant,
): Numeric | undefined {
  if (!isNumeric(left) || !isNumeric(right)) return undefined;
  const result = calculate(operator, left, right);
  if (typeof result === "bigint") return BigInt.asIntN(64, result);
  // As in Lua, so that no constant is NaN or a negative zero.
  return result === 0 || Number.isNaN(result) ? undefined : result;
}

function calculate(operator: ArithmeticOperator, a: Numeric, b: Numeric): Numeric | undefined {
  const integers = typeof a === "bigint" && typeof b === "bigint";
  const x = Number(a);
  const y = Number(b);
  switch (operator) {
    case "add":
      return integers ? a + b : x + y;
    case "sub":
      return integers ? a - b : x - y;
    case "mul":
      return integers ? a * b : x * y;
    case "div":
      return y === 0 ? undefined : x / y;
    case "idiv":
      if (y === 0) return undefined;
      return integers ? (a - floorModulo(a, b)) / b : Math.floor(x / y);
    case "mod":
      if (y === 0) return undefined;
      if (integers) return floorModulo(a, b);
      return x % y !== 0 && x < 0 !== y < 0 ? (x % y) + y : x % y;
    case "pow":
      return wholePower(x, y);
    default:
      return bitwise(operator, toInteger(a), toInteger(b));
  }
}

function floorModulo(a: bigint, b: bigint): bigint {
  return ((a % b) + b) % b;
}

/** Only powers that can be rounded correctly: JS's own `**` may differ from the VM's last bit. */
function wholePower(base: number, exponent: number): number | undefined {
  if (base === 0 || !Number.isSafeInteger(base) || !Number.isInteger(exponent)) return undefined;
  const size = Math.abs(exponent);
  if (size * Math.log2(Math.abs(base) + 2) > 2 * MAX_FOLDED_EXPONENT) return undefined;
  const power = Number(BigInt(base) ** BigInt(size));
  if (exponent >= 0) return power;
  return base === 2 || Number.isSafeInteger(power) ? 1 / power : undefined;
}

function bitwise(operator: ArithmeticOperator, a?: bigint, b?: bigint): bigint | undefined {
  if (a === undefined || b === undefined) return undefined;
  if (operator === "band") return a & b;
  if (operator === "bor") return a | b;
  if (operator === "bxor") return a ^ b;
  if (b <= -64n || b >= 64n) return 0n;
  return BigInt.asUintN(64, a) << (operator === "shl" ? b : -b);
}

export function isNumeric(value: Constant): value is Numeric {
  return typeof value === "bigint" || typeof value === "number";
}
