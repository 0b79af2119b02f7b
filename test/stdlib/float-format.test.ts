import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { floatToString, formatFloat } from "../../src/value/float-format.ts";

function fromBits(bits: bigint): number {
  return new Float64Array(BigUint64Array.of(bits).buffer)[0];
}

/** %f in exact arithmetic. */
function exactFixed(value: number, decimals: number): string {
  let denominator = 1n;
  for (; !Number.isInteger(value); value *= 2) denominator *= 2n;
  const numerator = BigInt(value) * 10n ** BigInt(decimals);
  const quotient = numerator / denominator;
  const twiceRest = 2n * (numerator % denominator);
  const up = twiceRest > denominator || (twiceRest === denominator && quotient % 2n === 1n);
  const digits = String(up ? quotient + 1n : quotient).padStart(decimals + 1, "0");
  return decimals === 0 ? digits : `${digits.slice(0, -decimals)}.${digits.slice(-decimals)}`;
}

const dyadics = fc.tuple(fc.nat(100_000), fc.nat(12)).map(([count, shift]) => count / 2 ** shift);
const magnitudes = fc.oneof(dyadics, fc.double({ min: 0, noNaN: true, noDefaultInfinity: true }));
const seeded = { seed: 1, numRuns: 2000 };

describe("floatToString", () => {
  test.each([
    [0, "0.0"],
    [-0, "-0.0"],
    [-3, "-3.0"],
    [0.1, "0.1"],
    [1 / 3, "0.33333333333333"],
    [0.1 + 0.2, "0.3"],
    [2 - 2 ** -52, "2.0"],
    [0.0001, "0.0001"],
    [0.00001, "1e-05"],
    [99999999999999, "99999999999999.0"],
    [99999999999999.9, "1e+14"],
    [1234567890123.25, "1234567890123.2"],
    [100000000000005, "1e+14"],
    [100000000000015, "1.0000000000002e+14"],
    [2 ** 63, "9.2233720368548e+18"],
    [5e-324, "4.9406564584125e-324"],
    [Infinity, "inf"],
    [-Infinity, "-inf"],
  ])("%d is %s", (value, text) => {
    expect(floatToString(value)).toBe(text);
  });

  test("shows the sign of a NaN", () => {
    expect(floatToString(fromBits(0x7ff8n << 48n))).toBe("nan");
    expect(floatToString(fromBits(0xfff8n << 48n))).toBe("-nan");
  });
});

describe("C's conversions", () => {
  test("%f agrees with exact arithmetic", () => {
    const agrees = fc.property(magnitudes, fc.nat(20), (value, decimals) => {
      expect(formatFloat(value, "f", decimals)).toBe(exactFixed(value, decimals));
    });
    fc.assert(agrees, seeded);
  });

  test("%g has the digits of %e", () => {
    const agrees = fc.property(magnitudes, fc.nat(16), (value, decimals) => {
      const expected = Number(formatFloat(value, "e", decimals));
      expect(Number(formatFloat(value, "g", decimals + 1))).toBe(expected);
    });
    fc.assert(agrees, seeded);
  });

  test("%e takes ties to the even digit", () => {
    expect([2.5, 3.5, 9.5, 250, 350].map((value) => formatFloat(value, "e", 0))).toEqual([
      "2e+00",
      "4e+00",
      "1e+01",
      "2e+02",
      "4e+02",
    ]);
  });

  test("the flag # keeps the point and the zeros", () => {
    expect(formatFloat(3, "f", 0, true)).toBe("3.");
    expect(formatFloat(3, "e", 0, true)).toBe("3.e+00");
    expect(formatFloat(3, "g", 6, true)).toBe("3.00000");
    expect(formatFloat(1, "a", -1, true)).toBe("0x1.p+0");
  });

  test.each([
    [0, -1, "0p+0"],
    [0.1, -1, "1.999999999999ap-4"],
    [5e-324, -1, "0.0000000000001p-1022"],
    [1.5, 0, "2p+0"],
    [1.03125, 1, "1.0p+0"],
    [1.09375, 1, "1.2p+0"],
    [12, 15, "1.800000000000000p+3"],
  ])("%d to %d hexadecimal places is %s", (value, decimals, text) => {
    expect(formatFloat(value, "a", decimals)).toBe(`0x${text}`);
  });
});
