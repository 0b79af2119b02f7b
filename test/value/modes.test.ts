/** Every encoding with every fallback, through its real kernel, against the published tables. */

import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { ENCODINGS, parseMode } from "../../src/value/modes.ts";
import { keepersProbe, place } from "../../src/value/probe.ts";
import {
  EDGES,
  FALLBACKS,
  LOSSLESS,
  MOVED,
  NARROW,
  NARROW_EDGES,
  bitsOf,
  float32Bits,
  floatOf,
  integerHome,
  isNan,
  modeName,
  narrowWord,
  sharesBox,
  staysInWord,
} from "./oracle.ts";
import { StageFinder } from "./stages.ts";

const SEEDED = { seed: 2025, numRuns: 100 };
const anyPattern = fc.bigInt(0n, 2n ** 64n - 1n);
/** Uniform over exponents, where `anyPattern` favours small numbers. */
const anyExponent = fc
  .tuple(fc.noBias(fc.bigInt(0n, 4095n)), fc.bigInt(0n, 2n ** 52n - 1n))
  .map(([top, mantissa]) => (top << 52n) | mantissa);
const anyDouble = fc.oneof(anyPattern, anyExponent).filter((bits) => !isNan(bits));

/** Makes the number afresh in the interpreter: once for the stack, and once for a table. */
const COMPUTE = "local x, one = ... return x * one, { x * one }";
const FORGE = `local x = string.unpack("<d", string.pack("<i8", ...))
  local t = { x + 1, -x, x * x }
  return x, t[1], t[2], t[3], x ~= x`;
/** NaNs whose top bits are the tags that `nan` and `nun` give to integers and references. */
const FORGED = [0xfff9n, 0xfffan, 0xfffen, 0xffffn, 0x7fffn, 0xfff1n].flatMap((top) =>
  [1n, (0x49n << 32n) | 0x10000n, 2n ** 48n - 1n].map((payload) => (top << 48n) | payload),
);

/** Each kernel takes a while to make, so only CI pairs every encoding with wide slots. */
const WITH_WIDE_SLOTS = [
  "none",
  "self1",
  "self2-zero",
  "self1@-400",
  "nan",
  "self1-32",
  "pointers",
];

const mixes = (encodings: string[]): { encoding: string; fallback: string; mode: string }[] =>
  encodings.flatMap((encoding) =>
    FALLBACKS.filter(
      (fallback) =>
        fallback !== "wide-slots" ||
        WITH_WIDE_SLOTS.includes(encoding) ||
        process.env.NEAP_TEST_ALL,
    ).map((fallback) => ({ encoding, fallback, mode: modeName(encoding, fallback) })),
  );

const KNOWN = [...Object.keys(LOSSLESS), ...Object.keys(NARROW), "single"];

test("the oracle knows every encoding", () => {
  const names = ENCODINGS.map(({ name }) => name);
  expect(["none", ...names, ...Object.keys(MOVED)].sort()).toEqual(KNOWN.toSorted());
});

describe.each(mixes(KNOWN))("$mode", (mix) => {
  const { encoding, fallback, mode } = mix;
  const published = LOSSLESS[encoding];
  const overflow = fallback === "heap" ? "heap" : "register";
  const inTable = fallback === "wide-slots" ? "register" : "heap";
  let finder: StageFinder;
  beforeAll(() => void (finder = new StageFinder(mode)));

  function checkFloat(bits: bigint): void {
    finder.run(COMPUTE, [floatOf(bits), 1], 2);
    const found = [finder.inSlot(1), finder.firstItemOf(2)];
    if (staysInWord(published, bits)) {
      const expected = { stage: "float in word", word: published.word(bits), bits };
      expect(found).toEqual([expected, expected]);
    } else {
      const isShared = sharesBox(encoding, bits);
      const onStack = { stage: `float in ${isShared ? "heap" : overflow}`, bits };
      expect(found).toMatchObject([
        onStack,
        { stage: `float in ${isShared ? "heap" : inTable}`, bits },
      ]);
    }
  }

  function checkInteger(value: bigint): void {
    finder.run(COMPUTE, [value, 1n], 2);
    const stages = {
      word: ["word", "word"],
      "shared box": ["heap", "heap"],
      fallback: [overflow, inTable],
    };
    expect([finder.inSlot(1), finder.firstItemOf(2)]).toMatchObject(
      stages[integerHome(encoding, value)].map((stage) => ({
        stage: `integer in ${stage}`,
        bits: value,
      })),
    );
  }

  function checkNarrow(value: number): void {
    finder.run(COMPUTE, [value, 1], 2);
    const [word, bits] = [narrowWord(encoding, value), bitsOf(Math.fround(value))];
    const expected = [overflow, inTable].map((stage) =>
      word === undefined
        ? { stage: `float in ${stage}`, bits }
        : { stage: "float in word", word, bits },
    );
    expect([finder.inSlot(1), finder.firstItemOf(2)]).toMatchObject(expected);
  }

  if (published) {
    test("round-trips any double, in the stage and the word that were published", () => {
      fc.assert(fc.property(anyDouble, checkFloat), SEEDED);
    });

    test("stages the floats on both sides of every edge", () => EDGES.forEach(checkFloat));
  } else if (encoding in NARROW) {
    test("rounds to float32, in the stage and the word that were published", () => {
      const examples = NARROW_EDGES.map((value): [number] => [value]);
      const anyFloat = fc.oneof(fc.float({ noNaN: true }), anyDouble.map(floatOf));
      fc.assert(fc.property(anyFloat, checkNarrow), { ...SEEDED, numRuns: 200, examples });
    });
  } else {
    test("rounds to float32, and keeps a NaN as the tag through arithmetic", () => {
      const operand = fc.oneof(fc.float(), fc.double());
      const property = fc.property(operand, operand, (a, b) => {
        finder.run("local a, b = ... return a, a + b, a - b, a * b, a / b", [a, b], 5);
        const [x, y] = [Math.fround(a), Math.fround(b)];
        [x, x + y, x - y, x * y, x / y].map(Math.fround).forEach((expected, index) => {
          const { stage, word, bits } = finder.inSlot(index + 1);
          expect([stage, floatOf(bits)]).toEqual(["float in word", expected]);
          expect(word & 0x7fc00007n).toBe(0x7fc00002n);
          if (!Number.isNaN(expected)) expect(word >> 32n).toBe(float32Bits(expected));
        });
      });
      const examples: [number, number][] = [
        [0.1, 0.2],
        [0, 0],
        [NaN, 1],
        [Infinity, Infinity],
        [1e39, -1e-46],
      ];
      fc.assert(property, { ...SEEDED, examples });
    });
  }

  test("stages integers on both sides of the word's limit, and round-trips any", () => {
    const limits = [2n ** 47n, 2n ** 60n].flatMap((edge) => [edge - 1n, edge, -edge, -edge - 1n]);
    [0n, -1n, -128n, -129n, 1023n, 1024n, 2n ** 63n - 1n, -(2n ** 63n), ...limits].forEach(
      checkInteger,
    );
    const anyInteger = fc
      .tuple(anyPattern, fc.bigInt(0n, 63n))
      .map(([bits, shift]) => BigInt.asIntN(64, bits) >> shift);
    fc.assert(fc.property(anyInteger, checkInteger), { ...SEEDED, numRuns: 50 });
  });

  test("keeps a NaN from string.unpack a NaN, whatever its payload", () => {
    for (const pattern of FORGED) {
      finder.run(FORGE, [pattern], 5);
      finder.vm.garbage.collect();
      const found = [1, 2, 3, 4].map((slot) => finder.inSlot(slot));
      expect(found.filter(({ stage, bits }) => !stage.startsWith("float") || !isNan(bits))).toEqual(
        [],
      );
      expect(finder.vm.frame.isTruthy(5)).toBe(true);
    }
  });

  test("puts numbers where the probe says", () => {
    const stages = { word: "word", "fp register": "register", heap: "heap", "shared box": "heap" };
    for (const value of [0, -1.5, 0.1, 1e-30, 1e100, Infinity, 7n, 2n ** 50n, -(2n ** 62n)]) {
      finder.run(COMPUTE, [value, typeof value === "bigint" ? 1n : 1]);
      const found = finder.inSlot(1);
      const placed = place(parseMode(mode), value);
      expect(found.stage.split(" in ")[1]).toBe(stages[placed.stage]);
      expect(found.word & ~placed.addressMask).toBe(placed.word);
      expect(found.bits).toBe(typeof placed.value === "bigint" ? value : bitsOf(placed.value));
    }
  });
});

test("self2-zero allocates nothing for a zero", () => {
  const finder = new StageFinder("self2-zero");
  finder.run("local x = ... return x - x, -(x - x), x * 0", [2.5], 3);
  const [zero, negative, again] = [1, 2, 3].map((slot) => finder.inSlot(slot));
  expect([zero.word, floatOf(negative.bits)]).toEqual([again.word, -0]);
  expect(finder.vm.stats.read().floats.heapAllocated).toBe(0);
});

test("the probe of all encodings agrees with the oracle", () => {
  const keepersOf = keepersProbe();
  const property = fc.property(anyDouble, (bits) => {
    const found = ENCODINGS.map((_, index) => ((keepersOf(floatOf(bits)) >> index) & 1) === 1);
    const expected = ENCODINGS.map(({ name }) =>
      name in NARROW
        ? narrowWord(name, floatOf(bits)) !== undefined
        : !LOSSLESS[name] || staysInWord(LOSSLESS[name], bits),
    );
    expect(found).toEqual(expected);
  });
  fc.assert(property, { ...SEEDED, examples: EDGES.map((bits): [bigint] => [bits]) });
});

test("pointers allocates a box for each integer that is not preboxed", () => {
  const finder = new StageFinder("pointers");
  finder.run("local x = ... return x - 1, x - 1, x + 1, x + 1", [1023n], 4);
  const words = [1, 2, 3, 4].map((slot) => finder.inSlot(slot).word);
  expect([words[0] === words[1], words[2] === words[3]]).toEqual([true, false]);
  expect(finder.vm.stats.read().wideIntegers.heapAllocated).toBe(2);
});

test("wide-slots stores numbers in tables and upvalues without a box", () => {
  const finder = new StageFinder("wide-slots");
  finder.vm.stats.reset();
  const source = `local x, list, byKey = ..., {}, {}
    local function add(y) x = x + y end
    for i = 1, 100 do list[i], byKey[-i], byKey.last = { x = x * i }, x * i, x * i add(x) end
    list[1] = x * 2`;
  finder.run(source, [0.1]);
  expect(finder.vm.stats.read().floats.heapAllocated).toBe(0);
});
