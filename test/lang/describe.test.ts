import { expect, test } from "vitest";
import * as describe from "../../lang/describe.ts";
import type { Opcode } from "../../lang/opcodes.ts";
import type { Prototype } from "../../lang/prototype.ts";
import { lineEventsOf } from "../../lang/line-events.ts";
import { compiled, instructions } from "./helpers.ts";

const LONG = "n".repeat(50);

/** The function, and the index of its last instruction with this opcode. */
function find(body: string, opcode: Opcode): [Prototype, number] {
  const [prototype] = compiled(`local up; return function(a, b) ${body} end`).children;
  return [prototype, instructions(prototype).findLastIndex((each) => each.opcode === opcode)];
}

function show(description: describe.Description | undefined): string | undefined {
  return description && `${description.kind} ${description.name}`;
}

test.each([
  ["a()", "local a"],
  ["a(function() return a end)", "local a"],
  ["up()", "upvalue up"],
  ["f(a and g() or b)", "global f"],
  [`${LONG}()`, `global ${LONG}`],
  ["local _ENV = a; f()", "global f"],
  ["a._ENV.f()", "field f"],
  ["('_ENV').f()", "field f"],
  ["a.b.c()", "field c"],
  ["a[1]()", "field integer index"],
  ["a[1000]()", "field ?"],
  ["a[b]()", "field ?"],
  ["a:m()", "method m"],
  [`a:${LONG}()`, `method ${LONG}`],
  ["('s')()", "constant s"],
  ["for k in a do end", "for iterator for iterator"],
  ["(f or g)()", undefined],
  ["f()()", undefined],
])("the callee in %s", (body, expected) => {
  expect(show(describe.describeCallee(...find(body, "call")))).toBe(expected);
});

test.each<[string, Opcode, string]>([
  ["a = a + 1", "add", "add"],
  ["a = a > b", "lt", "lt"],
  ["a = x", "getGlobal", "index"],
  ["a.x = 1", "setField", "newindex"],
  ["local c <close> = a", "close", "close"],
])("the metamethod in %s", (body, opcode, event) => {
  expect(show(describe.describeCallee(...find(body, opcode)))).toBe(`metamethod ${event}`);
});

test("inputs", () => {
  const sum = find("return x.y + b", "add");
  expect([0, 1].map((n) => show(describe.describeInput(...sum, n)))).toEqual([
    "field y",
    "local b",
  ]);
  expect(show(describe.describeInput(...find("return a.x", "getField"), 1))).toBe("constant x");
  expect(describe.describeInput(...find("return a + 1", "add"), 1)).toBeUndefined();
});

test("the variable that fails its check for closing", () => {
  const check = find("local c <close> = x", "checkClosable");
  expect(show(describe.describeSlot(...check, 2))).toBe("local c");
});

test("the end of a very long chain", () => {
  const call = find(`a${".b".repeat(10_000)}.c()`, "call");
  expect(show(describe.describeCallee(...call))).toBe("field c");
});

test("active locals are those that Lua shows", () => {
  const at = find("do local x end for k in a do local n <const> = 1; k = -k end", "unm");
  const names = describe.activeLocals(...at).map(({ name }) => name);
  expect(names).toEqual(["a", "b", ...new Array(4).fill("(for state)"), "k"]);
});

test("active lines leave out the head of a function", () => {
  const [f] = compiled("return function(a, ...)\n\nreturn function() return a end\n\nend").children;
  expect(lineEventsOf(f).activeLines()).toEqual([3, 5]);
});
