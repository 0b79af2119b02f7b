/** Checks what the user passes, since a misspelt limit would otherwise be no limit. */

import { ARRAY_KINDS } from "../../stdlib/array/layout.ts";
import { LIBRARY_NAMES } from "../../stdlib/index.ts";
import { MAX_NURSERY_SIZE } from "../heap/nursery.ts";
import { platform } from "../runtime/limits/platform.ts";
import { Kind } from "../value/layout.ts";
import type {
  ClassOptions,
  CoroutineOptions,
  ForkOptions,
  Limits,
  LuaOptions,
  OperatorName,
  RunOptions,
  SnapshotOptions,
  UserdataOptions,
  ValueOptions,
  ViewOptions,
} from "./types.ts";
import { handleOf } from "./values/handle.ts";
import { isPlain } from "./values/kinds.ts";

/** Enough for the libraries and a small script. */
export const MIN_MEMORY = 64 << 10;

type Check = (value: unknown, name: string) => void;
type Checks<Options> = Readonly<Record<keyof Options, Check>>;

export function describe(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.slice(0, 40));
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" || value === null) return String(value);
  if (Array.isArray(value)) return "an array";
  const type: unknown = Object.getPrototypeOf(value)?.constructor?.name;
  return type && type !== "Object" ? `an instance of ${String(type)}` : "an object";
}

export function wrongType(name: string, expected: string, value: unknown): TypeError {
  return new TypeError(`${name} must be ${expected}, not ${describe(value)}`);
}

function ofType(type: "string" | "boolean" | "function"): Check {
  return (value, name) => {
    if (typeof value !== type) throw wrongType(name, `a ${type}`, value);
  };
}

function oneOf(...choices: readonly string[]): Check {
  return (value, name) => {
    if (choices.includes(value as string)) return;
    const error = wrongType(name, `one of ${choices.map(describe).join(", ")}`, value);
    throw typeof value === "string" ? new RangeError(error.message) : error;
  };
}

function atLeast(least: number): Check {
  return (value, name) => {
    if (typeof value !== "number") throw wrongType(name, "a number", value);
    if (!(value >= least)) throw new RangeError(`${name} must be at least ${least}, not ${value}`);
  };
}

function listOf(check: Check): Check {
  return (value, name) => {
    if (!Array.isArray(value)) throw wrongType(name, "an array", value);
    for (const [index, item] of value.entries()) check(item, `${name}[${index}]`);
  };
}

function fields<Options>(checks: Checks<Options>): Check {
  return (value, name) => {
    if (typeof value !== "object" || value === null || Array.isArray(value)) {
      throw wrongType(name, "an object", value);
    }
    for (const key in value) {
      if (!Object.hasOwn(checks, key)) {
        throw new TypeError(`${name} has no '${key}' (known: ${Object.keys(checks).join(", ")})`);
      }
      const field = (value as Record<string, unknown>)[key];
      if (field !== undefined) checks[key as keyof Options](field, `${name}.${key}`);
    }
  };
}

const limitFields = fields<Limits>({
  memory: atLeast(MIN_MEMORY),
  time: atLeast(0),
  cpu: atLeast(0),
  fuel: atLeast(0),
});
const limits: Check = (value, name) => {
  limitFields(value, name);
  platform.checkLimits?.(value as Limits, name);
};
const tables = oneOf("copy", "handle");
const strings = oneOf("text", "bytes");

const signal: Check = (value, name) => {
  const isSignal = typeof (value as AbortSignal | null)?.addEventListener === "function";
  if (!isSignal) throw wrongType(name, "an AbortSignal", value);
};

// prettier-ignore
const OPERATOR_NAMES: readonly OperatorName[] = [
  "add", "sub", "mul", "div", "mod", "pow", "unm", "idiv", "band", "bor", "bxor", "shl", "shr", "bnot",
  "concat", "len", "eq", "lt", "le", "index", "newindex", "call", "tostring", "pairs", "close",
];
const operators = fields(
  Object.fromEntries(OPERATOR_NAMES.map((name) => [name, ofType("function")])),
);

const classMembers = listOf((value, name) => {
  ofType("string")(value, name);
  if (["constructor", "prototype", "__proto__"].includes(value as string))
    throw new RangeError(
      `${name} cannot be ${describe(value)}, which would show the class's insides`,
    );
});

export const checkNames = listOf(ofType("string"));

export const checkArguments: Check = (value, name) => {
  if (!Array.isArray(value)) throw wrongType(name, "an array", value);
};

const luaOptions: Checks<LuaOptions> = {
  floats: ofType("string"),
  tier: oneOf("auto", "interpreter", "compiled"),
  collector: oneOf("incremental", "full"),
  libs(value, name) {
    if (typeof value === "string") oneOf("sandbox", "all")(value, name);
    else listOf(oneOf(...LIBRARY_NAMES))(value, name);
  },
  limits,
  stdout: ofType("function"),
  stderr: ofType("function"),
  modules: ofType("function"),
  json: ofType("boolean"),
  strings,
  convert: ofType("function"),
  seed(value, name) {
    if (typeof value !== "number" && typeof value !== "bigint")
      throw wrongType(name, "a number or a bigint", value);
    const fits =
      typeof value === "bigint" ? BigInt.asIntN(64, value) === value : Number.isSafeInteger(value);
    if (!fits)
      throw new RangeError(`${name} must be a whole number of at most 64 bits, not ${value}`);
  },
  nurserySize(value, name) {
    atLeast(1)(value, name);
    if (Number.isInteger(value) && (value as number) <= MAX_NURSERY_SIZE) return;
    throw new RangeError(`${name} must be a whole number up to ${MAX_NURSERY_SIZE}, not ${value}`);
  },
  gcStress: ofType("boolean"),
};

export const checkHostValues: Check = (value, name) => {
  if (typeof value !== "object" || value === null || !isPlain(value))
    throw wrongType(name, "a plain object", value);
};

export const checkLuaOptions = fields(luaOptions);
export const checkForkOptions = fields<ForkOptions>({
  limits,
  stdout: luaOptions.stdout,
  stderr: luaOptions.stderr,
  seed: luaOptions.seed,
});
export const checkSnapshotOptions = fields<SnapshotOptions>({ host: checkHostValues });
export const checkRestoreOptions = fields({
  ...luaOptions,
  host: (value, name) => typeof value === "function" || checkHostValues(value, name),
} satisfies Record<string, Check>);

const callOptions: Checks<Omit<RunOptions, "env">> = {
  name: ofType("string"),
  args: checkArguments,
  results: oneOf("first", "all"),
  tables,
  strings,
  limits,
  signal,
};

export const checkCallOptions = fields(callOptions);
export const checkRunOptions = fields<RunOptions>({
  ...callOptions,
  env(value, name) {
    if (handleOf(value)?.kind !== Kind.table)
      throw wrongType(name, "a LuaTable, such as lua.environment() gives", value);
  },
});

export const checkValueOptions = fields<ValueOptions>({ tables, strings });
export const checkCoroutineOptions = fields<CoroutineOptions>({ tables, strings, limits, signal });
export const checkViewOptions = fields<ViewOptions>({ writable: ofType("boolean") });
export const checkUserdataOptions = fields<UserdataOptions>({
  tables,
  strings,
  writable: checkNames,
  operators,
});
export const checkClassOptions = fields<ClassOptions>({
  members: classMembers,
  writable: classMembers,
  statics: classMembers,
  construct(value, name) {
    if (typeof value !== "boolean" && typeof value !== "function")
      throw wrongType(name, "a boolean or a function", value);
  },
  operators,
  name: ofType("string"),
  tables,
  strings,
});

export const checkArrayKind = oneOf(...ARRAY_KINDS);

export const checkLength: Check = (value, name) => {
  atLeast(0)(value, name);
  if (!Number.isInteger(value))
    throw new RangeError(`${name} must be a whole number, not ${value}`);
};
