/** Expressions of a wanted type. Each can be followed by an operator, an index or a method call. */

import { isSubtype, type Callee, type Context, type Type } from "./context.ts";
import type { Forms, Of } from "./dialect.ts";
import { floatLiteral, integerLiteral, stringLiteral } from "./literals.ts";

// prettier-ignore
const COMMON_TYPES: readonly Type[] = [
  "integer", "integer", "integer", "float", "float", "float", "float", "number", "number", "number",
  "number", "string", "boolean", "list", "record", "record", "map", "operand", "any", "any",
];

export function someType({ random }: Context): Type {
  return random.pick(COMMON_TYPES);
}

export function expression(context: Context, type: Type, depth = 2): string {
  const { random } = context;
  const isTable = type === "list" || type === "record" || type === "map" || type === "object";
  if (depth <= 0 || random.percent(isTable ? 65 : 20)) return leaf(context, type);
  const of = (wanted: Type): string => expression(context, wanted, depth - 1);
  const wild = (): string => expression(context.inner({ isTame: false }), type, depth - 1);
  const canSwitch = type !== "boolean" && type !== "any";
  return random.choose([
    [
      20,
      () =>
        random.choose([
          ...formsOf(context, type, of),
          ...context.dialect.expressions(context, type, of),
        ]),
    ],
    [2, () => context.switching(of(type), wild())],
    [canSwitch ? 1 : 0, () => `(${context.late()} and ${wild()} or ${of(type)})`],
    [canSwitch ? 1 : 0, () => `(${of("boolean")} and ${of(type)} or ${of(type)})`],
    [5, () => callGiving(context, type, depth)],
  ]);
}

function leaf(context: Context, type: Type): string {
  const { random } = context;
  const variable = random.percent(75) ? context.readable(type) : undefined;
  if (variable) return variable;
  if (type === "integer")
    return random.percent(35)
      ? context.clock
      : integerLiteral(random, context.isTame, context.dialect.hasIntegers);
  if (type === "float") return floatLiteral(random, context.isTame, context.dialect.hasIntegers);
  if (type === "string") return stringLiteral(random);
  if (type === "boolean") return random.pick(["true", "false"]);
  if (type === "any" && random.percent(25)) return "nil";
  if (type === "any") return leaf(context, random.pick(["number", "string", "boolean"] as const));
  if (type === "number" || type === "operand")
    return leaf(context, random.pick(["integer", "float"] as const));
  return random.choose(formsOf(context, type, (wanted) => leaf(context, wanted)));
}

export function argumentsFor(context: Context, callee: Callee, depth = 1): string[] {
  const { random, owner } = context;
  const values = callee.parameters.map((type) => expression(context, type, depth));
  if (callee.parameters.at(-1) === "any" && !callee.isVararg && random.percent(30)) values.pop();
  else if (callee.isVararg || random.percent(10)) {
    values.push(...random.several(0, 3, () => expression(context, "number", depth)));
    if (owner.isVararg && random.percent(40)) values.push("...");
    else if (random.percent(15)) values.push(`table.unpack(${leaf(context, "list")})`);
  }
  return values;
}

function callGiving(context: Context, type: Type, depth: number): string | undefined {
  const callee = context.callee(
    ({ results, assignsOuterLocals, mayFail }) =>
      !assignsOuterLocals &&
      (!mayFail || context.owner.mayFail) &&
      isSubtype(results[0] ?? "any", type),
  );
  if (!callee) return undefined;
  const call = `${callee.name}(${argumentsFor(context, callee, depth - 1).join(", ")})`;
  return callee.results.length > 0 && context.random.percent(70) ? call : `(${call})`;
}

function formsOf(context: Context, type: Type, of: Of): Forms {
  const { random, program } = context;
  switch (type) {
    case "integer":
      return integerForms(context, of);
    case "float":
      return floatForms(context, of);
    case "number":
      return numberForms(context, of);
    case "string":
      return stringForms(context, of);
    case "boolean":
      return booleanForms(context, of);
    case "record":
      return recordForms(context, of);
    case "list":
      return [
        [4, () => `({${random.several(3, 6, () => of("number")).join(", ")}})`],
        [1, () => `({${of("number")}, table.unpack(${of("list")}, 1, 3)})`],
        [1, () => `table.pack(${random.several(3, 4, () => of("number")).join(", ")})`],
      ];
    case "map":
      return [
        [3, () => "({})"],
        [1, () => `({${of("number")}, x = ${of("any")}, [2^53] = 1})`],
      ];
    case "object":
      return [[1, () => `setmetatable({x = ${of("number")}}, ${program.use("Object")})`]];
    case "operand":
      return [
        [3, () => of("number")],
        [2, () => of("object")],
        [1, () => random.pick(['("10")', '("0x10")', '(" 1e-30 ")'])],
      ];
    case "any":
      return anyForms(context, of);
  }
}

function integerForms(context: Context, of: Of): Forms {
  const { random, program, owner } = context;
  const { apply } = context.dialect;
  const integer = (): string => of("integer");
  const divisor = (): string =>
    random.percent(60)
      ? random.pick(["1", "2", "3", "8", "(-1)", "(-3)"])
      : apply(integer(), "|", "1");
  return [
    [10, () => apply(integer(), random.pick(["+", "+", "-", "*"]), integer())],
    [4, () => apply(integer(), random.pick(["&", "|", "~", "<<", ">>"]), integer())],
    [3, () => apply(integer(), random.pick(["%", "//"]), divisor())],
    [1, () => apply("", random.pick("-~"), integer())],
    [1, () => apply(`(${integer()} % 9 * 1.0)`, "|", integer())],
    [2, () => `(#${of(random.pick(["list", "string"] as const))})`],
    [1, () => `math.${random.pick(["abs", "floor", "ceil"])}(${integer()})`],
    [1, () => `math.${random.pick(["min", "max"])}(${random.several(2, 3, integer).join(", ")})`],
    [1, () => `math.fmod(${integer()}, ${divisor()})`],
    [1, () => `(${of("string")}:find(${of("string")}, ${integer()} % 3, true) or 0)`],
    [1, () => `(math.tointeger(${of("number")}) or 0)`],
    [1, () => `(${of("string")}:byte(${integer()} % 5 - 2) or 0)`],
    [1, () => (context.afford(5) ? `${program.use("count")}(${of("map")})` : undefined)],
    [owner.isVararg ? 4 : 0, () => 'select("#", ...)'],
  ];
}

function floatForms({ random, dialect: { apply } }: Context, of: Of): Forms {
  const operator = (): string => random.pick(["+", "+", "-", "*", "*", "*", "%", "//"]);
  return [
    [8, () => apply(of("float"), operator(), of("float"))],
    [3, () => apply(of("float"), operator(), of("number"))],
    [3, () => apply(of("integer"), operator(), of("float"))],
    [3, () => apply(of("number"), "/", of("number"))],
    [1, () => apply("", "-", of("float"))],
    [1, () => `(${of("number")} ^ 2)`],
    [1, () => `(2 ^ (${of("integer")} % 300 - 150))`],
    [1, () => `math.sqrt(${of("number")})`],
    [1, () => `math.abs(${of("float")})`],
    [1, () => `math.fmod(${of("float")}, ${of("number")})`],
    [1, () => `math.${random.pick(["min", "max"])}(${of("float")}, ${of("float")})`],
  ];
}

function numberForms(context: Context, of: Of): Forms {
  const { random, owner } = context;
  const { apply } = context.dialect;
  const operator = (): string => random.pick(["+", "-", "*"]);
  // The remainder of a large double may be out of range, and a nil would leave a list with no certain length.
  const orElse = context.dialect.hasIntegers ? "" : " or 0";
  const item = (list?: string): string | undefined =>
    list && `(${list}[${of("integer")} % #${list} + 1]${orElse})`;
  return [
    [4, () => of("integer")],
    [4, () => of("float")],
    [7, () => apply(of("number"), operator(), of("number"))],
    [2, () => apply(of("operand"), operator(), of("operand"))],
    [1, () => apply(of("number"), random.pick(["%", "//"]), random.pick(["3", "4", "(-2)"]))],
    [1, () => apply("", "-", of("operand"))],
    [7, () => `${of("record")}.${random.pick("xyz")}`],
    [1, () => `${of("record")}[${of("boolean")} and "x" or "y"]`],
    [2, () => `${of("list")}[${random.between(1, 3)}]`],
    [3, () => item(context.readable("list"))],
    [2, () => `math.${random.pick(["floor", "ceil", "abs"])}(${of("number")})`],
    [2, () => `math.${random.pick(["min", "max"])}(${of("number")}, ${of("number")})`],
    [1, () => `(tonumber(${of("string")}) or 0)`],
    [1, () => `${random.pick(["tonumber", "assert"])}(${of("number")})`],
    [1, () => `(select(${random.pick(["1", "2", "-1"])}, ${of("number")}, ${of("number")}))`],
    [1, () => (random.percent(50) ? `(#${of("object")})` : `${of("object")}(${of("number")}, 1)`)],
    [owner.isVararg ? 6 : 0, () => `(${random.pick(["...", "select(2, 0, ...)"])} or 1)`],
  ];
}

function stringForms({ random, program, dialect }: Context, given: Of): Forms {
  // Where an integer is a double, it may have become a NaN.
  const of: Of = (type) =>
    type === "integer" && !dialect.hasIntegers
      ? `${program.use("ordered")}(${given(type)})`
      : given(type);
  const text = (): string => `${program.use("text")}(${of("number")})`;
  const finite = (): string => `${program.use("ordered")}(${of("number")})`;
  const pattern = (): string => random.pick(['"%a+"', '"(%d)(%d*)"', '"^k?."', '"[^k]"', '"1"']);
  const replacement = (): string =>
    random.pick(['"<%0>"', "{k = 1e-30}", `function(s) return #s * tick end`, "string.upper"]);
  return [
    [4, () => `(${of("string")} .. ${of(random.pick(["string", "integer"] as const))}):sub(-45)`],
    [1, () => `(${of("integer")} .. "-" .. ${text()})`],
    [2, () => `${of("string")}:sub(${of("integer")}, ${of("integer")})`],
    [1, () => `string.char(${of("integer")} & 127)`],
    [1, () => `tostring(${random.percent(50) ? text() : of("string")})`],
    [2, () => `type(${of("any")})`],
    [1, () => `math.type(${of("number")})`],
    [1, () => `${of("string")}:${random.pick(["upper", "lower", "reverse"])}()`],
    [1, () => `${of("string")}:rep(${of("integer")} % 4${random.pick(["", ', "-"'])}):sub(-45)`],
    [1, () => `(${of("string")}:match(${pattern()}) or "none"):sub(-45)`],
    [1, () => `(${of("string")}:gmatch(${pattern()})() or "none"):sub(-45)`],
    [1, () => `${of("string")}:gsub(${pattern()}, ${replacement()}):sub(-45)`],
    [1, () => `("%5s|%d|%x"):format(${text()}, ${of("integer")}, ${of("integer")}):sub(-45)`],
    [1, () => `("%${random.pick([".3f", "g", ".17g", "e"])}"):format(${finite()}):sub(1, 45)`],
    [1, () => "coroutine.status(coroutine.running())"],
    [1, () => `table.concat({${of("string")}, ${of("integer")}}, ","):sub(-45)`],
  ];
}

function booleanForms(context: Context, of: Of): Forms {
  const { random, dialect } = context;
  const compare = (left: Type, right: Type): string =>
    `(${of(left)} ${random.pick(["<", "<=", ">", ">=", "==", "~="])} ${of(right)})`;
  const numeric = (): Type => random.pick(["integer", "float", "number"] as const);
  return [
    [8, () => compare(numeric(), numeric())],
    [1, () => compare("string", "string")],
    [
      1,
      () =>
        compare(
          "object",
          dialect.comparesMixedTypes ? random.pick(["object", "number"] as const) : "object",
        ),
    ],
    [3, () => `(${of("any")} ${random.pick(["==", "~="])} ${of("any")})`],
    [1, () => `rawequal(${of("any")}, ${of("any")})`],
    [2, () => `(not ${of("any")})`],
    [2, () => `(${of("boolean")} ${random.pick(["and", "or"])} ${of("boolean")})`],
    [3, () => `(${context.clock} % ${random.between(2, 7)} == 0)`],
    [3, () => `(${context.late()})`],
    [
      Number(dialect.hasIntegers),
      () => `(${of("object")} ${random.pick(["&", "<<"])} ${of("number")})`,
    ],
  ];
}

function recordForms({ random, program }: Context, of: Of): Forms {
  const fields = (names: string): string =>
    `{${[...names].map((name) => `${name} = ${of("number")}`).join(", ")}}`;
  const partial = (): string => fields(random.pick(["", "x", "x", "zx", "xyz"]));
  return [
    [6, () => `(${fields(random.pick(["xyz", "xyz", "xyz", "xzy", "zyx", "pxyz", "xyzq"]))})`],
    [1, () => `({x = ${of("number")}, [0.5] = 1, y = 2, z = ${of("number")}})`],
    [3, () => `setmetatable(${partial()}, ${program.use("Class")})`],
    [1, () => `setmetatable(${partial()}, ${program.use("Proxy")})`],
  ];
}

function anyForms(context: Context, of: Of): Forms {
  const { random, owner } = context;
  const unchecked = (): string => context.readable("any") ?? "(nil)";
  const operator = (): string => random.pick(["+", "<", "&", "//", "%"]);
  return [
    [8, () => of(someType(context))],
    [3, () => `(${of("any")} ${random.pick(["and", "or"])} ${of("any")})`],
    [3, () => `(${context.late()} and ${of(someType(context))} or ${of(someType(context))})`],
    [3, () => `${of("map")}[${of("any")}]`],
    [2, () => `${of("record")}.${random.pick("pq")}`],
    [1, () => `${of("list")}[${of("number")}]`],
    [1, () => `rawget(${of("record")}, "x")`],
    [owner.mayFail ? 6 : 0, () => context.dialect.apply(unchecked(), operator(), of("number"))],
    [owner.mayFail ? 2 : 0, () => `${unchecked()}.x`],
    [owner.mayFail ? 2 : 0, () => `math.${random.pick(["floor", "abs"])}(${unchecked()})`],
  ];
}
