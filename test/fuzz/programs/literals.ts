/** Numbers at the edges of every encoding, and strings on both sides of being interned. */

import { parseNumeral } from "../../../lang/numeral.ts";
import type { Random } from "../random.ts";

const INTEGER_EDGES = [28, 31, 32, 47, 48, 53, 60, 61, 62, 63];
/** Biased exponents at which some encoding's range, or the integers', starts or ends. */
const EXPONENT_EDGES = [
  1, 64, 128, 256, 768, 896, 897, 960, 1070, 1076, 1083, 1086, 1088, 1151, 1152, 1280, 1792, 1920,
  1984, 2046,
];
const SIGNIFICANDS = ["1", "1", "1.8", "1.0000000000001", "1.fffffffffffff", "1.3333333333332"];
const SPECIAL_FLOATS = ["0.0", "(-0.0)", "(1/0)", "(-1/0)", "(0/0)", "5e-324"];
const PLAIN_FLOATS = ["0.5", "1.0", "1.5", "2.0", "0.1", "3.25", "(-1.0)", "(-0.75)", "1e10"];
const FAR_FLOATS = ["1e-30", "3e25", "1e100", "1e-100", "(-7e-45)", "1e300"];
const STRINGS = ["", "a", "x", "y", "p", "key", "10", "k".repeat(40), "k".repeat(41), "a\\0b"];

export function integerLiteral(random: Random, isTame: boolean, hasIntegers: boolean): string {
  if (isTame || random.percent(65))
    return String(random.pick([0, 1, 1, 2, 3, 4, 7, 8, 10, 63, 64, 255]));
  if (random.percent(25)) return `(-${random.between(1, 5)})`;
  const edge = 2n ** BigInt(random.pick(INTEGER_EDGES));
  const offset = BigInt(random.pick([-150, -100, -1, -1, 0, 0, 1]));
  const value = (edge + offset) * random.pick([1n, 1n, -1n]);
  return hasIntegers ? `0x${BigInt.asUintN(64, value).toString(16)}` : `(${value})`;
}

export function floatLiteral(random: Random, isTame: boolean, hasIntegers: boolean): string {
  if (isTame || random.percent(45)) return random.pick(PLAIN_FLOATS);
  if (random.percent(15)) {
    // lua5.1 would take every 0 of the function for a constant -0.
    return random.pick(SPECIAL_FLOATS).replace("(-0.0)", hasIntegers ? "$&" : "(-({0})[1])");
  }
  if (random.percent(45)) return random.pick(FAR_FLOATS);
  const exponent = random.pick(EXPONENT_EDGES) - 1023 - random.below(2);
  const hexadecimal = `0x${random.pick(SIGNIFICANDS)}p${exponent}`;
  const text = hasIntegers ? hexadecimal : `${parseNumeral(hexadecimal)}`;
  return random.percent(25) ? `(-${text})` : text;
}

export function stringLiteral(random: Random): string {
  return `("${random.pick(STRINGS)}")`;
}
