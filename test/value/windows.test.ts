/** What is particular to `self1@N` and `self2@N`. modes.test.ts runs some of them with every fallback. */

import fc from "fast-check";
import { expect, test } from "vitest";
import { parseMode } from "../../src/value/modes.ts";
import { place } from "../../src/value/probe.ts";
import { neap } from "../support/built.ts";
import { bitsOf, edgesOf, floatOf, moved, sharesBox, staysInWord } from "./oracle.ts";

test("any move keeps the floats up to its edges in the word, and no others", () => {
  const anyMove = fc.integer({ min: -1023, max: 1023 }).filter((move) => move !== 0);
  const property = fc.property(fc.constantFrom("self1", "self2"), anyMove, (base, move) => {
    const [mode, published] = [parseMode(`${base}@${move}`), moved(base, move)];
    const edges = edgesOf([published]).filter((bits) => bits % 4n === 3n);
    const powers = published.ranges.flatMap(([first, last]) => [first, last + 1]);
    const starts = powers.filter((each) => each < 2048).map((each) => BigInt(each) << 52n);
    for (const bits of [...edges, ...starts, bitsOf(-0), bitsOf(Infinity)]) {
      const { stage, word, value } = place(mode, floatOf(bits));
      expect(bitsOf(value as number)).toBe(bits);
      if (staysInWord(published, bits))
        expect([stage, word]).toEqual(["word", published.word(bits)]);
      else expect(stage).toBe(sharesBox(mode.name, bits) ? "shared box" : "heap");
    }
  });
  const examples = [63, 64, 65, -63, -64, -65, 960, -960, 1023, -1023].map(
    (move): ["self1", number] => ["self1", move],
  );
  fc.assert(property, { seed: 2025, numRuns: 25, examples });
});

const SPECIALS = `local tiny, list = ..., {}
  for i = 1, 300 do
    local zero = tiny - tiny
    local nan = zero / zero
    list = { zero, -zero, tiny / zero, -tiny / zero, nan, -nan }
  end
  local bits = {}
  for i, x in ipairs(list) do bits[i] = ("%04x"):format(("<i8"):unpack(("<d"):pack(x)) >> 48) end
  table.sort(bits)
  return table.concat(bits, " "), list[1] == list[2], list[5] == list[5], rawequal(list[5], list[5])`;

test.each(["interpreter", "compiled"] as const)(
  "zero, infinity and NaN share boxes: %s",
  (tier) => {
    for (const floats of ["self1@-400", "self1@-400+nursery"]) {
      using lua = new neap.Lua({ floats, tier });
      const run = lua.load(SPECIALS);
      const found = lua.call(run, [1e-120], { results: "all" });
      expect(found).toEqual(["0000 7ff0 7ff8 8000 fff0 fff8", true, false, false]);
      expect(lua.stats().floats).toMatchObject(lua.stats().wideIntegers);
    }
  },
);

test("a NaN with a payload, and an integer with a special float's bits, get boxes of their own", () => {
  using lua = new neap.Lua({ floats: "self1@-400" });
  const source = `local nan = ("<d"):unpack(("<i8"):pack(0x7ff8000000000123))
    return ("%x"):format((("<i8"):unpack(("<d"):pack(-(-nan))))), math.type((...) << 52)`;
  expect(lua.run(source, { args: [0x7ff], results: "all" })).toEqual([
    "7ff8000000000123",
    "integer",
  ]);
});

test("forks and snapshots carry shared boxes, also from one window to another", () => {
  using lua = new neap.Lua({ floats: "self1@-400+nursery" });
  lua.run("t = { 0.0, -0.0, 1 / 0, 0 / 0, 1.5, 1e-120, [-1 / 0] = 'low', [1e-120] = 'tiny' }");
  const read = "return t[1], t[2], t[3], t[4], t[5], t[6], t[-math.huge], t[t[6]]";
  for (const copy of [lua.fork(), neap.Lua.restore(lua.snapshot(), { floats: "self2@777" })]) {
    const expected = [0, -0, Infinity, NaN, 1.5, 1e-120, "low", "tiny"];
    expect(copy.run(read, { results: "all" })).toEqual(expected);
  }
});

test.each([
  ["self1@0+nursery", "staged"],
  ["self2@-0", "self2"],
  ["self1@+07+heap", "self1@7"],
  ["self2@-1023+wide-stack", "self2@-1023+wide-stack"],
])("%s is called %s", (given, name) => expect(parseMode(given).name).toBe(name));

test.each([
  ...[
    "self1@",
    "self1@1.5",
    "self1@x",
    "self1@1024",
    "self2@-1024+nursery",
    "self1@1e2",
    "self1@1@2",
  ].map((name) => [name, "@N must be a whole number from -1023 to 1023"]),
  ...["self3@1", "staged@-400", "@1"].map((name) => [name, "only the window of self1 or self2"]),
  ["self1@4+stack", "unknown float mode"],
])("%s is refused", (floats, reason) => {
  expect(() => new neap.Lua({ floats })).toThrow(RangeError);
  expect(() => new neap.Lua({ floats })).toThrow(reason);
});

test("a window says what it keeps", () => {
  expect(
    ["self1@-400", "self1@10", "self2@1000"].map((name) => parseMode(name).encoding?.keeps),
  ).toEqual([
    "4.2e-140 to 1.4e-101, 7.5e168 to 2.6e207",
    "below 2.1e-286, 1.1e-16 to 3.8e22, from 2.0e292",
    "below 2.3e-277, 3.5e-46 to 4.1e31, from 6.3e262",
  ]);
});
