import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { decodeScript } from "../../lang/source.ts";
import { compiled, instructions, listing, repeat } from "./helpers.ts";

describe("listings", () => {
  test.each<[string, string[]]>([
    ["a = a + 1", ["add local a, 1 -> local a"]],
    ["a = 2.5 * b - c", ["mul 2.5, local b -> push", "sub pop, local c -> local a"]],
    ["a = 1 & b", ["copy 1 -> push", "band pop, local b -> local a"]],
    ["a = -b ^ 2", ["pow local b, 2 -> push", "unm pop -> local a"]],
    ["a['x'] = true", ['setField local a, "x", true']],
    ["x = y", ['getGlobal "y" -> push', 'setGlobal "x", pop']],
    ["local k <const> = 2 * 3; return k", ["returnOne 6"]],
    ["return b, c", ["return local b, local c"]],
    [
      "return a:m(1)",
      [
        'getMethod local a, "m" -> push 2',
        "copy 1 -> push",
        "tailCall pop 3",
        "returnOpen pop all",
      ],
    ],
    ["a = a or 1", ["test local a: if true to 2", "copy 1 -> local a"]],
    [
      "a = b (c)()",
      [
        "copy local b -> push",
        "copy local c -> push",
        "call pop 2 -> push 1",
        "call pop 1 -> push 1",
        "copy pop -> local a",
      ],
    ],
    [
      "if nil ~= a and b > 1 then return end",
      ["eq local a, nil: if true to 3", "lt 1, local b: if false to 3", "return"],
    ],
    ["a, b = b, a", ["copy local b -> push", "copy local a -> local b", "copy pop -> local a"]],
    ["a[b], b = 1, 2", ["copy local b -> push", "copy 2 -> local b", "setIndex local a, pop, 1"]],
    ["a = {x = b}", ["copy local b -> push", 'newRecord {"x"}, pop 1 -> local a']],
    ["a = {b}", ["copy local b -> push", "newList pop 1 -> local a"]],
    [
      "while a do if b then break end end",
      ["test local a: if false to 3", "test local b: if true to 3", "loop to 0"],
    ],
    [
      "for i = 9, 1, -1 do end",
      [
        "copy 9 -> push",
        "copy 1 -> push",
        "copy -1 -> push",
        "forPrepare -> push, if empty to 5",
        "forLoop by -1 -> push, unless done to 4",
      ],
    ],
  ])("%s", (body, expected) => expect(listing(body)).toEqual(expected));
});

describe("folding", () => {
  test.each<[string, bigint | number | boolean]>([
    ["1 + 2 * 3 - 4", 3n],
    ["2 ^ 3 ^ 2", 512],
    ["-7 // 2", -4n],
    ["7 % -3", -2n],
    ["-5.5 % 2", 0.5],
    ["1 << 63", -(2n ** 63n)],
    ["-1 >> 63", 1n],
    ["1 << -1 | 2.0", 2n],
    ["0x7fffffffffffffff + 1", -(2n ** 63n)],
    ["10 ^ 308", 1e308],
    ["not nil", true],
    ["nil or 5", 5n],
  ])("%s", (source, value) => expect(compiled(`return ${source}`).constants).toEqual([value]));

  test.each(["1 // 0", "1 % 0", "0 / 0", "-0.0", "1.5 | 1", "'1' + 1"])("leaves %s", (source) => {
    expect(listing(`return ${source}`).at(-1)).toBe("returnOne pop");
  });
});

test("a captured local is read after the other operand has run", () => {
  expect(listing("return a + (function() a = 1 end)()")).toEqual([
    "newCell local a",
    "closure function at line 1 -> push",
    "call pop 1 -> push 1",
    "getCell local a -> push",
    "add pop, pop -> push",
    "returnOne pop",
  ]);
});

test("upvalues are numbered by first use, through every function between", () => {
  const [outer] = compiled(
    "local a, b; f(function() x = b; g(function() return a end) end)",
  ).children;
  expect(outer.upvalues).toEqual([
    { name: "_ENV", inSlot: false, index: 0, isFixed: true },
    { name: "b", inSlot: true, index: 1, isFixed: true },
    { name: "a", inSlot: true, index: 0, isFixed: true },
  ]);
  expect(outer.children[0].upvalues).toEqual([
    { name: "a", inSlot: false, index: 2, isFixed: true },
  ]);
});

test("a return closes from the inside out, after its values and with no tail call", () => {
  expect(listing("local x <close> = a; local y <close> = b; return c()").slice(4, 9)).toEqual([
    "copy local c -> push",
    "call pop 1 -> push all",
    "closeOpen local y",
    "closeOpen local x",
    "returnOpen pop all",
  ]);
});

test("a captured variable is closed from a hidden slot", () => {
  const { locals } = compiled("local x <close> = f(); g(function() return x end)");
  expect(locals).toMatchObject([
    { name: "x", slot: 0, closes: false, hidden: false },
    { name: "x", slot: 1, closes: true, hidden: true },
  ]);
});

test("long lists are stored fifty at a time", () => {
  const code = instructions(compiled(`return {${"1,".repeat(120)} ...}`));
  const stores = code.filter(({ opcode }) => opcode.startsWith("setList"));
  expect(stores.map(({ opcode, index }) => `${opcode} ${index}`)).toEqual([
    "setList 0",
    "setList 50",
    "setListOpen 100",
  ]);
});

test("a long concatenation is joined from its end", () => {
  const joins = listing(`return a${repeat(59, () => "..a")}`).filter((l) => l.startsWith("concat"));
  expect(joins).toEqual(["concat pop 50 -> push", "concat pop 11 -> push"]);
});

test("instructions take C Lua's lines", () => {
  const lines = (source: string): number[] => instructions(compiled(source)).map((i) => i.line);
  expect(lines("x = a\n+\nb")).toEqual([2, 2, 3, 2, 3, 3]);
  expect(lines("if\nf()\nthen\nreturn\nend")).toEqual([2, 2, 2, 3, 4, 5]);
  expect(lines("f\n(\n1\n)")).toEqual([1, 1, 4, 2, 4]);
});

test("the invariants hold for the benchmarks and examples", () => {
  const files = ["bench", "examples"].flatMap((folder) => {
    const url = new URL(`../../${folder}/`, import.meta.url);
    const names = readdirSync(url, { recursive: true, encoding: "utf8" });
    return names.filter((name) => name.endsWith(".lua")).map((name) => new URL(name, url));
  });
  expect(files.length).toBeGreaterThan(0);
  for (const file of files) compiled(decodeScript(readFileSync(file)));
}, 30_000);
