import fc from "fast-check";
import { expect, test } from "vitest";
import { parseNumeral } from "../../lang/numeral.ts";

test.each<[string, bigint | number]>([
  ["0", 0n],
  ["010", 10n],
  [" \t-12\n", -12n],
  ["+7", 7n],
  ["1.", 1],
  [".5", 0.5],
  ["-0.0", -0],
  ["1E+2", 100],
  ["1e999", Infinity],
  ["9223372036854775807", 2n ** 63n - 1n],
  ["-9223372036854775808", -(2n ** 63n)],
  ["9223372036854775808", 2 ** 63],
  ["0000000000000000000000001", 1n],
  ["0xff", 255n],
  ["-0X10", -16n],
  ["0x1ffffffffffffffff", -1n],
  ["0x.8", 0.5],
  ["0xA.p1", 20],
  ["0x1p-1074", Number.MIN_VALUE],
  ["0x1p-1075", 0],
  ["0x1.00000000000000000001p-1075", Number.MIN_VALUE],
  ["0x1.00000000000008", 1],
  ["0x1.00000000000008000000001", 1 + Number.EPSILON],
  ["0x1.00000000000018", 1 + 2 * Number.EPSILON],
  ["0x1.fffffffffffffp1023", Number.MAX_VALUE],
  ["0x1.fffffffffffff8p1023", Infinity],
  [`0x0.${"0".repeat(300)}1p1204`, 1],
])("%j is a numeral", (text, value) => expect(parseNumeral(text)).toBe(value));

test.each([
  "",
  " ",
  ".",
  "-",
  "1e",
  "0x",
  "0x.p1",
  "1 2",
  "- 1",
  "1..2",
  "inf",
  "nan",
  "1\0",
  "\xa01",
])("%j is not", (text) => expect(parseNumeral(text)).toBeUndefined());

test("every double comes back from hexadecimal", () => {
  const fraction = fc.bigInt(0n, 2n ** 52n - 1n);
  const property = fc.property(fraction, fc.integer({ min: 0, max: 2046 }), (bits, exponent) => {
    const [value] = new Float64Array(BigUint64Array.of((BigInt(exponent) << 52n) | bits).buffer);
    const digits = bits.toString(16).padStart(13, "0");
    const text = exponent === 0 ? `0x0.${digits}p-1022` : `0x1.${digits}p${exponent - 1023}`;
    return parseNumeral(text) === value;
  });
  fc.assert(property, { seed: 1, numRuns: 20000 });
});

test("short decimals are rounded correctly", () => {
  const property = fc.property(fc.nat(9999999), fc.nat(9999999), (whole, fraction) => {
    return parseNumeral(`${whole}.${fraction}`) === Number(`${whole}.${fraction}`);
  });
  fc.assert(property, { seed: 1, numRuns: 5000 });
});
