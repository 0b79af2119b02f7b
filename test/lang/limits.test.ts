import { describe, expect, test } from "vitest";
import { compile } from "../../lang/compile.ts";
import * as limits from "../../lang/limits.ts";
import { compileWork } from "../../lang/work.ts";
import { names, withUpvalues } from "../support/sources.ts";
import { compiled, failure, repeat } from "./helpers.ts";

describe("each limit from both sides", () => {
  test.each<[string, number, (count: number) => string]>([
    ["too many local variables", limits.MAX_LOCALS, (n) => `local ${names("a", n)}`],
    ["too many upvalues", limits.MAX_UPVALUES, withUpvalues],
    ["too many registers", limits.MAX_EXPRESSION_LIST, (n) => `f(${names("a", n)})`],
    ["too many targets", limits.MAX_NESTING, (n) => `${names("a", n)} = 1`],
    ["too many nested levels", limits.MAX_NESTING, (n) => "do ".repeat(n) + "end ".repeat(n)],
    ["too many nested levels", limits.MAX_NESTING, (n) => `x = ${"a^".repeat(n)}a`],
    ["too many nested levels", limits.MAX_NESTING, (n) => `x = ${"(".repeat(n)}a${")".repeat(n)}`],
    [
      "too many registers",
      limits.MAX_FRAME_SIZE / 40,
      (n) => `x = ${`{${"a,".repeat(40)}`.repeat(n)}${"}".repeat(n)}`,
    ],
  ])("%s", (reason, limit, source) => {
    compiled(source(limit));
    expect(failure(source(limit + 1)).reason).toContain(reason);
  });
});

test("deep nesting is refused where it passes the limit", () => {
  expect(failure(`x = ${"{".repeat(1e6)}`).column).toBe(5 + limits.MAX_NESTING);
});

test("too large a source is refused unread", () => {
  expect(failure(" ".repeat(limits.MAX_SOURCE_SIZE + 1)).reason).toContain("too large");
});

describe("long chains need no native stack", () => {
  const LENGTH = 20_000;
  test.each([
    ["sums", `return a${"+a".repeat(LENGTH)}`],
    ["comparisons", `if a${"==a".repeat(LENGTH)} then end`],
    ["and and or", `x = a${" or a and b".repeat(LENGTH / 2)}`],
    ["suffixes", `a${".b[1]:c()()".repeat(LENGTH / 4)}`],
    ["elseif", `if a then ${"elseif a then ".repeat(LENGTH)} end`],
    ["gotos", repeat(LENGTH, (n) => `goto l${n} ::l${n}:: `)],
  ])("%s", (_, source) => expect(compile(source).code.length).toBeGreaterThan(LENGTH), 30_000);
});

describe("tick", () => {
  const source = repeat(2000, (n) => `function f${n}() return "\\n", ${n} end -- note\n`);

  test("comes often, and adds up to compileWork", () => {
    const ticks: number[] = [];
    const prototype = compile(source, { tick: (work) => ticks.push(work) });
    expect(Math.max(...ticks)).toBeLessThan(300);
    expect(ticks.reduce((sum, work) => sum + work)).toBe(compileWork(source, prototype));
  });

  test("may throw, and the next compile is none the worse", () => {
    const stop = new Error("stop");
    const tick = (): never => {
      throw stop;
    };
    expect(() => compile(source, { tick })).toThrow(stop);
    expect(compiled("return 1").constants).toEqual([1n]);
  });

  test("may compile something else", () => {
    const { children } = compile(source, { tick: () => compile("local x = {1}") });
    expect(children.at(-1)?.constants).toEqual(["\n", 1999n]);
  });
});
