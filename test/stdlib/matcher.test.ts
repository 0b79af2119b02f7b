import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { toBytes } from "../../lang/bytes.ts";
import { Fault } from "../../src/runtime/faults.ts";
import { bounds, NO_MATCH, search } from "../../stdlib/string/matcher.ts";
import { cacheEntry, getPattern } from "../../stdlib/string/pattern-cache.ts";
import { searchPlain } from "../../stdlib/string/plain-search.ts";
import { MeteredFrame } from "./metered-frame.ts";

const seeded = { seed: 1, numRuns: 3000 };
/** About 200 µs of work. */
const LARGEST_CHARGE = 5000;

/** The subject comes first in memory, so a match that overran it would see the pattern. */
function find(subject: string, source: string, meter = new MeteredFrame(subject + source)) {
  const { frame } = meter;
  const pattern = getPattern(frame, subject.length, subject.length + source.length);
  if (search(frame, pattern, 0, subject.length, 0, false, NO_MATCH) === NO_MATCH) return undefined;
  const text = (number: number) => subject.slice(bounds[2 * number], bounds[2 * number + 1]);
  return [bounds[0], text(0), ...pattern.captures.map((_, index) => text(index + 1))];
}

function problem(subject: string, source: string): string | undefined {
  try {
    find(subject, source);
  } catch (fault) {
    if (fault instanceof Fault) return fault.message;
    throw fault;
  }
}

function cached(source: string) {
  return cacheEntry(toBytes(source), 0, source.length);
}

describe("search", () => {
  test("finds what the same regular expression finds", () => {
    const sets = fc.constantFrom("a", "b", ".", "%d", "[ab]", "[^a]", "[0-9b]");
    const item = fc.tuple(sets, fc.constantFrom("", "*", "+", "-", "?"), fc.boolean());
    const subjects = fc.string({ unit: fc.constantFrom(..."aab1"), maxLength: 12 });
    const agrees = fc.property(subjects, fc.array(item), fc.boolean(), (subject, items, toEnd) => {
      const write = (digit: string, lazy: string) =>
        items
          .map(([set, repetition, isCaptured]) => {
            const text = set.replace("%d", digit) + repetition.replace("-", lazy);
            return isCaptured ? `(${text})` : text;
          })
          .join("") + (toEnd ? "$" : "");
      const expected = new RegExp(write("\\d", "*?")).exec(subject) ?? undefined;
      expect(find(subject, write("%d", "-"))).toEqual(expected && [expected.index, ...expected]);
    });
    fc.assert(agrees, seeded);
  });

  test("knows balances, frontiers and back references", () => {
    expect(find("f(a(b)c) (", "%b()")).toEqual([1, "(a(b)c)"]);
    expect(find("((a", "%b()")).toBeUndefined();
    expect(find("THE (quick)", "%f[%l]%a+%f[%A]")).toEqual([5, "quick"]);
    expect(find(`say "it's"`, `(["'])(.-)%1`)).toEqual([4, `"it's"`, `"`, "it's"]);
  });

  test("reports a malformed part only on reaching it", () => {
    expect(problem("b", "a[")).toBeUndefined();
    expect(problem("a", "a[")).toBe("malformed pattern (missing ']')");
    expect(problem("a", "a%")).toBe("malformed pattern (ends with '%')");
    expect(problem("a", "(a%1)")).toBe("invalid capture index %1");
    expect(problem("a", "a)")).toBe("invalid pattern capture");
  });

  test("limits the undecided repetitions", () => {
    expect(problem("a".repeat(200), ".?".repeat(200))).toBeUndefined();
    expect(problem("a".repeat(201), ".?".repeat(201))).toBe("pattern too complex");
  });

  test.each(["a*b", "a-b", ".*b", "(a*)b%1", "%bab", "[bc]", "b"])(
    "pays for %s as it goes",
    (source) => {
      const subject = `${"a".repeat(300_000)}b`;
      const meter = new MeteredFrame(subject + source);
      meter.fuel = 100_000;
      try {
        find(subject, source, meter);
      } catch (error) {
        expect(error).toEqual(new Error("out of fuel"));
      }
      expect(meter.largestCharge).toBeLessThan(LARGEST_CHARGE);
      // `.*` gets to the end without looking at anything.
      expect(meter.steps > 5000).toBe(source !== ".*b");
    },
  );

  test("runs out of fuel in endless backtracking", () => {
    const [subject, source] = ["a".repeat(60), `${"a*".repeat(30)}b`];
    const meter = new MeteredFrame(subject + source);
    meter.fuel = 50_000;
    expect(() => find(subject, source, meter)).toThrow("out of fuel");
  });
});

describe("searchPlain", () => {
  test("agrees with indexOf", () => {
    const unit = fc.constantFrom("a", "\xff", "\0", "\x80".repeat(150));
    const agrees = fc.property(
      fc.string({ unit }),
      fc.string({ unit, maxLength: 3 }),
      (s, text) => {
        const { frame } = new MeteredFrame(s + text);
        expect(searchPlain(frame, s.length, text.length, 0, s.length)).toBe(s.indexOf(text));
      },
    );
    fc.assert(agrees, seeded);
  });

  test("pays for near misses", () => {
    const meter = new MeteredFrame(`${"a".repeat(20_000)}ba`);
    meter.fuel = 50_000;
    expect(() => searchPlain(meter.frame, 10_000, 10_002, 0, 20_000)).toThrow("out of fuel");
  });
});

describe("the pattern cache", () => {
  test("goes by content, and lets go of old patterns", () => {
    const entry = cached("[a-c]+");
    expect(cached("[a-c]+")).toBe(entry);
    for (let count = 0; count < 5000; count++) cached(`[${count}]`);
    expect(entry?.pattern).toBeUndefined();
  });

  test("does not change what a search costs", () => {
    const [cold, warm] = [0, 1].map(() => {
      const meter = new MeteredFrame("key=value(%l+)=(%l+)");
      find("key=value", "(%l+)=(%l+)", meter);
      return meter.steps;
    });
    expect(warm).toBe(cold);
  });

  test("holds a long pattern to the memory limit", () => {
    const meter = new MeteredFrame("[a]".repeat(10_000));
    meter.memory = 100_000;
    expect(() => getPattern(meter.frame, 0, 30_000)).toThrow("not enough memory");
  });
});
