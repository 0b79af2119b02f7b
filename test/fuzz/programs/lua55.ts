/** Programs for Lua 5.5, with declared globals, vararg tables, exact floats and its other rules. */

import type { Context, Type } from "./context.ts";
import { type Dialect, DIALECT_54, type Forms, type Of } from "./dialect.ts";

/** The first only reads its vararg table, so none is made. The others change it, or let it escape. */
const HELPERS = [
  "local function extra(key, ...t) return t[key] or t.n end",
  "local function resized(count, value, ...t) t.n, t[1] = count, value return ... end",
  "local function gathered(...t) return t end",
  "local function closing(...t) return setmetatable({}, {__close = function(...u) show(u.n, t[1]) end}) end",
].join("\n");

function expressions({ random, program, clock }: Context, type: Type, of: Of): Forms {
  const key = (): string => random.pick([`${clock} % 5`, `${clock} % 7 / 2`, '"n"', of("any")]);
  const numbers = (): string => random.several(1, 4, () => of("number")).join(", ");
  const forms: Partial<Record<Type, Forms>> = {
    integer: [
      [1, () => `select("#", resized(${clock} % 6, ${numbers()}))`],
      [1, () => `#table.create(${clock} % 70, ${clock} % 50)`],
      [1, () => `select(2, utf8.offset("a\\u{e9}\\u{20ac}b", ${clock} % 5 + 1))`],
    ],
    number: [
      [3, () => `extra(${key()}, ${numbers()})`],
      [2, () => `(resized(${random.between(1, 3)}, ${numbers()}))`],
    ],
    list: [[1, () => `gathered(1, 2.5, ${numbers()})`]],
    string: [[3, () => `(${program.use("text")}(${of("float")}) .. "")`]],
  };
  return forms[type] ?? [];
}

function statements({ random, program, clock }: Context, of: Of): Forms {
  const name = program.newName("g");
  const late = `${clock} % ${random.between(20, 90)} == 0`;
  return [
    [
      2,
      () =>
        `do global *; global ${name}, ${name}b = ${of("number")}, nil keep(${name}) ${name} = nil end`,
    ],
    [1, () => `if ${late} then show((pcall(function() global print = 1 end))) end`],
    [1, () => `do local <const> ${name}, ${name}b = ${of("any")}, 2 keep(${name}b) end`],
    [
      1,
      () =>
        `if ${late} then show(pcall(function(v) local c <close> = closing(v) ${random.pick(["", "error()"])} end, ${of("number")})) end`,
    ],
    [
      1,
      () =>
        `if ${late} then for k in pairs(setmetatable({}, {__pairs = function() return next, {1}, nil, closing(1) end})) do show(k) end end`,
    ],
    [
      1,
      () =>
        `if ${late} then show(coroutine.wrap(function(v) local c <close> = closing(v) pcall(coroutine.close) end)(${of("number")})) end`,
    ],
  ];
}

export const DIALECT_55: Dialect = {
  ...DIALECT_54,
  expressions,
  statements,
  rewrite: (source) => `${HELPERS}\n${source}`,
};
