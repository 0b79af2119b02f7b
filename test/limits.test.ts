/** Each limit of docs/limits.md, at the figure given there and one past it. */

import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { PageKind } from "../src/heap/spaces.ts";
import { StandardVm as Vm } from "../stdlib/vm.ts";
import { DEFAULT_MODE, parseMode } from "../src/value/modes.ts";
import { Subject } from "./fuzz/subject.ts";
import { neap, type Options } from "./support/built.ts";
import { names, withUpvalues } from "./support/sources.ts";

const MiB = 2 ** 20;

function run(source: string, options: Options = {}): unknown {
  const lua = new neap.Lua({ libs: "all", ...options });
  try {
    return lua.run(source, { name: "limit" });
  } finally {
    lua.close();
  }
}

/** Runs `step`, which has to call `nest(n - 1)` and pass on its error, that many levels deep. */
const nested = (step: string) => (depth: number) =>
  `local function nest(n) if n > 0 then ${step} end end nest(${depth})`;

const chain = (event: string, use: string) => (length: number) =>
  `local t = {}
   for _ = 2, ${length} do t = setmetatable({}, {${event} = t}) end
   ${use}`;

type Limit = [name: string, most: number, message: string, program: (size: number) => string];

function expectLimit([, most, message, program]: Limit, options?: Options): void {
  expect(() => run(program(most), options)).not.toThrow();
  expect(() => run(program(most + 1), options)).toThrow(message);
}

describe("in source", () => {
  const limits: Limit[] = [
    ["bytes", 64 * MiB, "too large", (n) => "--".padEnd(n)],
    ["nesting", 200, "too many nested levels", (n) => "do ".repeat(n) + "end ".repeat(n)],
    ["locals", 200, "too many local variables", (n) => `local ${names("a", n)}`],
    ["upvalues", 255, "too many upvalues", withUpvalues],
    ["targets", 200, "too many targets", (n) => `${names("a", n)} = 1`],
    ["expressions in a list", 254, "too many registers", (n) => `type(${names("a", n)})`],
    [
      "slots in a frame, by forties",
      4000 / 40,
      "too many registers",
      (n) => `x = ${`{${"a,".repeat(40)}`.repeat(n)}${"}".repeat(n)}`,
    ],
  ];
  for (const limit of limits) test(limit[0], () => expectLimit(limit));
});

describe.each(["interpreter", "compiled"] as const)("in tier %s", (tier) => {
  const limits: Limit[] = [
    ["protected calls", 200 + 197, "C stack overflow", nested("assert(pcall(nest, n - 1))")],
    ["xpcalls", 200, "C stack overflow", nested("assert(xpcall(nest, tostring, n - 1))")],
    ["coroutines", 195, "C stack overflow", nested("coroutine.wrap(nest)(n - 1)")],
    [
      "calls through library functions",
      197,
      "C stack overflow",
      nested(`string.gsub("a", "a", function() nest(n - 1) end)`),
    ],
    ["__index tables", 2000, "chain too long", chain("__index", "return t.x")],
    ["__newindex tables", 2000, "chain too long", chain("__newindex", "t.x = 1")],
  ];
  for (const limit of limits) test(limit[0], () => expectLimit(limit, { tier }));

  test("a stack has 1,000,000 slots", () => {
    const spread = (count: number): unknown =>
      run(`return select("#", table.unpack({}, 1, ${count}))`, { tier });
    expect(spread(999_900)).toBe(999_900);
    expect(() => spread(1_000_000)).toThrow("too many results");
  });

  test("calls nest until those are used up", () => {
    // Each level takes two: its link and its argument.
    const descend = (depth: number): unknown =>
      run(`local function f(n) return n > 0 and 1 + f(n - 1) or 0 end return f(${depth})`, {
        tier,
      });
    expect(descend(499_900)).toBe(499_900);
    expect(() => descend(500_000)).toThrow("stack overflow");
  });
});

describe("in the string library", () => {
  const limits: Limit[] = [
    ["captures", 32, "too many captures", (n) => `string.find("", ("()"):rep(${n}))`],
    ["open choices", 200, "too complex", (n) => `("a"):rep(${n}):find(("a?"):rep(${n}))`],
    ["format width", 99, "invalid conversion", (n) => `string.format("%${n}d", 1)`],
    ["packed integer size", 16, "out of limits", (n) => `string.pack("i${n}", 1)`],
    ["string length", 1024 * MiB, "not enough memory", (n) => `return #("x"):rep(${n})`],
  ];
  for (const limit of limits) test(limit[0], () => expectLimit(limit));
});

describe("memory", () => {
  const holding = (megabytes: number): string =>
    `local all = {} for i = 1, ${megabytes} do all[i] = ("x"):rep(${MiB - 8}) end return #all`;

  test.each<[string, number, Options]>([
    ["the limit that is given", 8, { limits: { memory: 8 * MiB } }],
    ["a sandbox's default", 256, { libs: "sandbox" }],
  ])("stops at %s", (_, megabytes, options) => {
    expect(run(holding(megabytes - 1), options)).toBe(megabytes - 1);
    expect(() => run(holding(megabytes), options)).toThrow("not enough memory");
  });

  test("cannot be limited to less than 64 KiB", () => {
    expect(run("return 1", { limits: { memory: 64 << 10 } })).toBe(1);
    expect(() => run("return 1", { limits: { memory: (64 << 10) - 1 } })).toThrow(RangeError);
  });

  // Through the allocator, since pages that nothing writes to cost nothing.
  test("never passes 1,920 MiB", () => {
    const { allocator } = new Vm({ mode: parseMode("staged"), tier: "interpreter" });
    const take = (megabytes: number): number =>
      allocator.allocateLarge(PageKind.string, megabytes * MiB);
    expect([take(1024), take(895)]).not.toContain(0);
    expect(take(1)).toBe(0);
  });
});

test("a function of up to 3,000 instructions is compiled, and a longer one still runs", () => {
  const compiledCount = (instructions: number): number => {
    const lua = new neap.Lua({ tier: "compiled" });
    const toggle = lua.run<(x: boolean) => boolean>(
      `return function(x) ${"x = not x ".repeat(instructions - 2)} return x end`,
    );
    const before = lua.stats().compiler.functionsCompiled;
    expect(toggle(true)).toBe(instructions % 2 === 0);
    return lua.stats().compiler.functionsCompiled - before;
  };
  expect([compiledCount(3000), compiledCount(3001)]).toEqual([1, 0]);
});

// With a slice of one step the kernel never has the fuel for a short cut, so the driver does all the work.
test.for([
  "errors/repeated-handlers.lua",
  "library/table/through-metamethods.lua",
  "metatables/concat-chains.lua",
])("%s takes the same fuel in the kernel and in the driver", (name) => {
  const source = readFileSync(new URL(`scripts/${name}`, import.meta.url), "latin1");
  const observe = (slice?: number): unknown[] => {
    const subject = new Subject({ mode: DEFAULT_MODE, tier: "interpreter", slice });
    // What a collection costs depends on the size of the heap.
    const ending = subject.run(`local print, collectgarbage = show, debug.gethook ${source}`, 1e7);
    return [ending, subject.fuelUsed, subject.shown];
  };
  const byKernel = observe();
  expect(byKernel[0]).toBe("returned");
  expect(observe(1)).toEqual(byKernel);
});
