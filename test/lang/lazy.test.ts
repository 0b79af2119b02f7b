/** Code that is generated at its first use. */

import { expect, test } from "vitest";
import { compile } from "../../lang/compile.ts";
import type { Prototype } from "../../lang/prototype.ts";
import { SCRIPTS } from "../support/scripts.ts";

/** Reads each field that `model` has, those of later children first. */
function fieldsOf(prototype: Prototype, model: Prototype): object {
  const children = prototype.children
    .toReversed()
    .map((child, back) => fieldsOf(child, model.children.at(-1 - back)!));
  const fields = Object.keys(model).map((key) => [key, prototype[key as keyof Prototype]]);
  return { ...Object.fromEntries(fields), code: prototype.code.join(), children };
}

test("is the same code, for the same work", () => {
  for (const { name, source } of SCRIPTS.filter((_, index) => index % 5 === 0)) {
    const [eager, lazy] = [false, true].map((isLazy) => {
      let work = 0;
      const tick = (units: number) => void (work += units);
      return { prototype: compile(source.toString("latin1"), { isLazy, tick }), work };
    });
    expect(lazy.work, name).toBe(eager.work);
    const model = eager.prototype;
    expect(fieldsOf(lazy.prototype, model), name).toEqual(fieldsOf(model, model));
  }
});

test("leaves no error for later", () => {
  const source = `function f() x = ${`{${"a,".repeat(40)}`.repeat(101)}${"}".repeat(101)} end`;
  expect(() => compile(source, { isLazy: true })).toThrow("too many registers");
});

test.each([
  ["return 1", true],
  ["local x <close> = nil", false],
  [`${"for _ in f do ".repeat(5)}${"end ".repeat(5)}`, false],
  ["f() ".repeat(1000), false],
  ["return function() local x <close> = nil end", false],
])("waits only where it is bound to be small: %#", (body, waits) => {
  const [{ weight }] = compile(`function f() ${body} end`, { isLazy: true }).children;
  expect(weight > 0).toBe(waits);
});
