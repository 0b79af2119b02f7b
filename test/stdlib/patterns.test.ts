import fc from "fast-check";
import { afterAll, describe, expect, test } from "vitest";
import { Lua, type LuaFunction, type LuaOptions } from "../../src/index.ts";

const seeded = { seed: 1, numRuns: 1500 };
const lua = new Lua();
afterAll(() => lua.close());

describe("a search", () => {
  test("finds what the same regular expression finds", () => {
    const describeMatch = lua.run(`return function(subject, pattern)
      return table.concat({ subject:find(pattern) }, "|")
    end`) as LuaFunction;
    const sets = fc.constantFrom("a", "b", ".", "%d", "[ab]", "[^a]", "[0-9b]");
    const item = fc.tuple(sets, fc.constantFrom("", "*", "+", "-", "?"), fc.boolean());
    const unit = fc.constantFrom(..."aab1", "a".repeat(15));
    const subjects = fc.string({ unit, maxLength: 8 });
    const items = fc.array(item, { maxLength: 6 });
    const agrees = fc.property(subjects, items, fc.boolean(), (subject, items, toEnd) => {
      const write = (digit: string, lazy: string): string =>
        items
          .map(([set, repetition, isCaptured]) => {
            const text = set.replace("%d", digit) + repetition.replace("-", lazy);
            return isCaptured ? `(${text})` : text;
          })
          .join("") + (toEnd ? "$" : "");
      const match = new RegExp(write("\\d", "*?")).exec(subject);
      const expected = match
        ? [match.index + 1, match.index + match[0].length, ...match.slice(1)]
        : [];
      expect(describeMatch(subject, write("%d", "-"))).toBe(expected.join("|"));
    });
    fc.assert(agrees, seeded);
  });

  test("for plain text agrees with indexOf", () => {
    const find = lua.run("return function(s, text) return s:find(text, 1, true) or 0 end");
    const unit = fc.constantFrom("a", "b", "\0", "a".repeat(15));
    const agrees = fc.property(
      fc.string({ unit }),
      fc.string({ unit, maxLength: 3 }),
      (s, text) => {
        expect((find as LuaFunction)(s, text)).toBe(s.indexOf(text) + 1);
      },
    );
    fc.assert(agrees, seeded);
  });
});

describe("the fuel that text takes", () => {
  const WORK = `
    local text = ("alpha beta, 12.5 (gamma) "):rep(400)
    local inherited = setmetatable({}, { __index = function(_, word) return #word end })
    local function twice(word) return word:rep(2) end
    turns = 0
    while true do
      local long = text:gsub("%a+", twice):gsub("%d+", inherited):gsub("%b()", "<%0>"):upper()
      text:gsub("%a", string.upper)
      for word in text:gmatch("%S+") do turns = turns + 1 end
      pcall(string.gsub, text, "a", function() turns = turns + 1 return turns % 900 == 0 and {} end)
      pcall(string.find, long, "^.-GAMMA%")
      local _ = ("%s %5.1f %q"):format(long, turns / 3, "x"), long:find("BETAS", 1, true)
    end`;

  function turnsUnder(options: LuaOptions, fuel: number): unknown {
    const vm = new Lua(options);
    try {
      expect(() => vm.run(WORK, { limits: { fuel } })).toThrow("fuel");
      return vm.globals.get("turns");
    } finally {
      vm.close();
    }
  }

  test.each([40_000, 55_555])("is the same in every tier, and under a memory limit", (fuel) => {
    const expected = turnsUnder({ tier: "interpreter" }, fuel);
    expect(expected).toBeGreaterThan(2000);
    expect(turnsUnder({ tier: "compiled" }, fuel)).toBe(expected);
    expect(turnsUnder({ floats: "boxed" }, fuel)).toBe(expected);
    expect(turnsUnder({ limits: { memory: 400_000 } }, fuel)).toBe(expected);
  });
});

test("a run that is stopped inside gsub leaves no barrier to yielding behind", () => {
  const vm = new Lua();
  const spin = `("x"):gsub(".", function() ("x"):rep(1 << 20):find(".-.-y") end)`;
  for (let runs = 0; runs < 100; runs++)
    expect(() => vm.run(spin, { limits: { fuel: 1000 } })).toThrow("fuel");
  expect(vm.run(`return coroutine.wrap(function() coroutine.yield(7) end)()`)).toBe(7);
  expect(vm.run(`return (("ab"):gsub(".", string.upper))`)).toBe("AB");
  vm.close();
});

test("a long pattern is held to the memory limit", () => {
  const vm = new Lua({ limits: { memory: 1 << 20 } });
  const source = `return select(2, pcall(string.find, "a", ("[a]"):rep(20000)))`;
  expect(vm.run(source)).toBe("not enough memory");
  vm.close();
});
