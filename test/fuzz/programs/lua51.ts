/** Programs for Lua 5.1. They lean on the places where an integer has to give way to a double, and on its older rules. */

import type { Context, Type } from "./context.ts";
import type { Dialect, Forms, Of } from "./dialect.ts";

/** The operators that it lacks, as others that give whole numbers. */
const STAND_INS: Readonly<Record<string, (left: string, right: string) => string>> = {
  "//": (left, right) => `quotient(${left}, ${right})`,
  "&": (left, right) => `(${left} % 256 * (${right} % 7 - 3))`,
  "|": (left, right) => `(${left} % 4294967296 + ${right})`,
  "~": (left, right) => `(${left || -1} - ${right})`,
  "<<": (left, right) => `(${left} % 67108864 * 134217728 + ${right})`,
  ">>": (left, right) => `(${left} * ${right} % 2147483647)`,
};

const HELPERS = [
  "local floor, plainXpcall = math.floor, xpcall",
  "local function quotient(a, b) return floor(a / b) end",
  "local function xpcall(f, handler, ...) local values, n = {...}, select('#', ...) return plainXpcall(function() return (f(unpack(values, 1, n))) end, handler) end",
].join("\n");

const REWRITES: readonly (readonly [RegExp | string, string])[] = [
  ["table.unpack", "unpack"],
  ["table.pack(", "(function(...) return arg end)("],
  ["table.move({v, v}, 1, 2, 2, ", "table.foreachi({v, v}, keepItem, "],
  ["keepItem", "function(i, item) at = at % 240 + 1 kept[at] = item end"],
  ["table.move(u, 1, 1, #u + 1)", "table.insert(u, table.getn(u) + 1, u[1])"],
  ["math.tointeger(", "tonumber("],
  [
    '(math.type(k) == "integer" and k or 1)',
    '(type(k) == "number" and k % 1 == 0 and k % 64 >= 0 and k % 64 < 64 and k % 64 or 1)',
  ],
  ["n ~ sum", "n * 100 + sum"],
  ["math.type(", "type("],
  ["coroutine.status(coroutine.running())", "type(coroutine.running())"],
  [/(\w+) \/\/ (\d+)/g, "($1 - $1 % $2) / $2"],
  [/ << (\d+)/g, " * 2 ^ $1"],
  [" & 127", " % 127"],
];

const isConstant = (text: string): boolean => /^(?:[-+*/%^(). \d]|e[-+\d]|0x[\da-f]+)+$/.test(text);
const isPlainNumber = (text: string): boolean => /^\(?-?[1-9][\d.]*\)?$/.test(text);
/** lua5.1 gives a function one constant for 0 and -0, so -0 must not come of folding. */
const unfolded = (text: string): string => `({${text}})[1]`;

function apply(left: string, operator: string, right: string): string {
  const operands = left === "" ? [right] : [left, right];
  const mayFoldToZero = operands.every(isConstant) && !operands.every(isPlainNumber);
  const last =
    mayFoldToZero || (operator in STAND_INS && isConstant(right)) ? unfolded(right) : right;
  return STAND_INS[operator]?.(left, last) ?? `(${left && `${left} `}${operator} ${last})`;
}

const EDGES = [
  "(2251799813685 * 1000 + 247)",
  "(2251799813685 * -1000 - 200)",
  "4503599627370495",
  "9007199254740991",
  "99999999999990",
  "47453132",
  "94906265",
];
const NUMERALS = [
  '"10"',
  '"-0"',
  '" 0x1F "',
  '"2.5"',
  '"1e1"',
  '"9007199254740993"',
  '"0xfffffffffffffffff"',
];

function expressions({ random, program, clock }: Context, type: Type, of: Of): Forms {
  const operator = (): string => random.pick(["+", "-", "*", "%"]);
  const text = (): string => `${program.use("text")}(${of("number")})`;
  const pattern = (): string => random.pick(['"k*"', '"%w-"', '"%d?"', '"[%z%g]*"', '"a\\0."']);
  const small = (): string => `(${clock} % ${random.between(2, 9)} - ${random.between(0, 4)})`;
  const forms: Partial<Record<Type, Forms>> = {
    integer: [
      [3, () => apply(random.pick(EDGES), operator(), random.pick([clock, of("integer")]))],
      [3, () => apply(small(), random.pick(["*", "*", "%"]), random.pick([small(), "(-1)", "0"]))],
      [1, () => `(- ${small()})`],
      [2, () => `(${clock} * 2 / 2)`],
      [2, () => apply(random.pick(NUMERALS), operator(), of("integer"))],
      [1, () => `math.${random.pick(["floor", "ceil"])}(${small()} / 4)`],
      [1, () => `math.${random.pick(["mod", "fmod"])}(${small()}, ${small()})`],
      [1, () => `table.${random.pick(["getn", "maxn"])}(${of("list")})`],
      [1, () => `(tonumber(${of("string")}, ${random.pick([10, 16, 36])}) or 0)`],
    ],
    number: [
      [1, () => `(select(${random.between(1, 2)}, math.modf(${of("number")})))`],
      [1, () => `(1 / ${of("integer")})`],
      [1, () => `math.max(${of("number")}, ${random.pick(NUMERALS)})`],
      [1, () => `${of("list")}[(${clock} % 3 * 2 + 2) / 2]`],
    ],
    string: [
      [2, () => `(${text()} .. "")`],
      [1, () => `${of("string")}:sub(${small()} / 2, ${of("number")})`],
      [1, () => `${of("string")}:gsub(${pattern()}, "%-"):sub(-45)`],
      [
        1,
        () => `("%d|%-3x|%q"):format(${of("number")}, ${of("number")}, ${of("string")}):sub(-45)`,
      ],
    ],
  };
  return forms[type] ?? [];
}

function statements({ random, program, clock }: Context, of: Of): Forms {
  const other = (): string => {
    const object = program.use("Object");
    const handler = random.pick([`${object}.__lt`, "function() return true end"]);
    return `setmetatable({x = 1}, {__lt = ${handler}, __eq = ${handler}})`;
  };
  const comparing = (): string =>
    `function(a, b) return a ${random.pick(["<", "<=", "==", ">"])} b end`;
  const bound = (): string => random.pick([of("number"), of("integer"), random.pick(NUMERALS)]);
  const counted = (head: string): string =>
    `do local n = 0 ${head} do n = n + 1 keep(k) if n > 3 then break end end end`;
  return [
    [
      2,
      () =>
        `show(pcall(${comparing()}, ${of("object")}, ${random.pick([other(), of("object"), of("any")])}))`,
    ],
    [
      2,
      () => counted(`for k = ${bound()}, ${bound()}, ${random.pick(["0", "0.3", "-1", bound()])}`),
    ],
    [1, () => counted(`for k in string.gfind(${of("string")}, "%a*")`)],
    [
      1,
      () => counted(`for _, k in ipairs(setmetatable({${of("number")}}, ${program.use("Proxy")}))`),
    ],
    [
      1,
      () =>
        `do local t = {1, 2} table.insert(t, ${clock} % 5 / 2 + 1, 3) show(t[2], table.remove(t, ${clock} % 7 / 2)) end`,
    ],
  ];
}

export const DIALECT_51: Dialect = {
  hasIntegers: false,
  hasGoto: false,
  hasClosing: false,
  yieldsAcrossPcall: false,
  comparesMixedTypes: false,
  apply,
  expressions,
  statements,
  rewrite: (source) =>
    REWRITES.reduce((text, [from, to]) => text.replaceAll(from, to), `${HELPERS}\n${source}`),
};
