/** Checks what the user passes, since a misspelt limit would otherwise be no limit. */

import { ARRAY_KINDS } from "../../stdlib/array/layout.ts";
import { LIBRARY_NAMES } from "../../stdlib/index.ts";
import { VERSION_NAMES } from "../../stdlib/versions/index.ts";
import { MAX_NURSERY_SIZE } from "../heap/nursery.ts";
import { platform } from "../runtime/limits/platform.ts";
import { Kind } from "../value/layout.ts";
import { OPERATOR_NAMES } from "./objects/facet.ts";
import type * as Api from "./types.ts";
import { handleOf } from "./values/handle.ts";
import { isMap, isPlain } from "./values/kinds.ts";

/** The least memory limit, which is enough for the libraries and a small script. */
export const MIN_MEMORY = 64 << 10;

export type Check = (value: unknown, name: string) => void;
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

export function ofType(
  ...types: ("string" | "boolean" | "function" | "number" | "bigint")[]
): Check {
  const expected = types.map((type) => `a ${type}`).join(" or ");
  return (value, name) => {
    if (!(types as string[]).includes(typeof value)) throw wrongType(name, expected, value);
  };
}

export function oneOf(...choices: readonly string[]): Check {
  return (value, name) => {
    if (choices.includes(value as string)) return;
    const error = wrongType(name, `one of ${choices.map(describe).join(", ")}`, value);
    throw typeof value === "string" ? new RangeError(error.message) : error;
  };
}

export function atLeast(least: number): Check {
  return (value, name) => {
    if (typeof value !== "number") throw wrongType(name, "a number", value);
    if (!(value >= least)) throw new RangeError(`${name} must be at least ${least}, not ${value}`);
  };
}

export function listOf(check: Check): Check {
  return (value, name) => {
    array(value, name);
    for (const [index, item] of (value as unknown[]).entries()) check(item, `${name}[${index}]`);
  };
}

export function fields<Options>(checks: Checks<Options>): Check {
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

const limitFields = fields<Api.Limits>({
  memory: atLeast(MIN_MEMORY),
  time: atLeast(0),
  cpu: atLeast(0),
  fuel: atLeast(0),
});
const limits: Check = (value, name) => {
  limitFields(value, name);
  platform.checkLimits?.(value as Api.Limits, name);
};
const callback = ofType("function");
const tables = oneOf("copy", "handle");
const strings = oneOf("text", "bytes");

export const signal: Check = (value, name) => {
  const isSignal = typeof (value as AbortSignal | null)?.addEventListener === "function";
  if (!isSignal) throw wrongType(name, "an AbortSignal", value);
};

const operators = fields(Object.fromEntries(OPERATOR_NAMES.map((name) => [name, callback])));

const classMembers = listOf((value, name) => {
  ofType("string")(value, name);
  if (["constructor", "prototype", "__proto__"].includes(value as string))
    throw new RangeError(
      `${name} cannot be ${describe(value)}, which would show the class's insides`,
    );
});

export const names = listOf(ofType("string"));

export const array: Check = (value, name) => {
  if (!Array.isArray(value)) throw wrongType(name, "an array", value);
};

export const vmFields: Checks<Api.LuaOptions> = {
  version: oneOf(...VERSION_NAMES),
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
  stdin: ofType("function"),
  fs(value, name) {
    for (const call of ["lstatSync", "openSync", "readSync", "closeSync"])
      if (typeof Object(value)[call] !== "function")
        throw wrongType(name, `an object with node:fs's ${call}, such as memfs().fs`, value);
  },
  now: ofType("function"),
  modules(value, name) {
    const isSet = typeof value === "object" && value !== null && (isPlain(value) || isMap(value));
    if (typeof value !== "function" && !isSet)
      throw wrongType(name, "a function, an object or a Map", value);
  },
  json: ofType("boolean"),
  strings,
  convert: ofType("function"),
  seed(value, name) {
    ofType("number", "bigint")(value, name);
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

export const hostValues: Check = (value, name) => {
  if (typeof value !== "object" || value === null || !isPlain(value))
    throw wrongType(name, "a plain object", value);
};

export const luaOptions = fields(vmFields);
const { stdin, stdout, stderr, fs, now, seed } = vmFields;
const scopeFields: Checks<Api.ScopeOptions> = { context() {}, stdout, usage: callback };
export const copiedJobOptions = fields<Api.CopiedJobOptions>({ ...scopeFields, limits, signal });
const jobs: Check = (value, name) => typeof value === "function" || copiedJobOptions(value, name);
export const forkOptions = fields<Api.ForkOptions>({
  jobs,
  limits,
  stdin,
  stdout,
  stderr,
  fs,
  now,
  seed,
});
export const snapshotOptions = fields<Api.SnapshotOptions>({ host: hostValues });
export const restoreOptions = fields({
  ...vmFields,
  jobs,
  host: (value, name) => typeof value === "function" || hostValues(value, name),
} satisfies Record<string, Check>);

const results = oneOf("first", "all");
const callFields = {
  name: ofType("string"),
  args: array,
  tables,
  strings,
  limits,
  signal,
};

const env: Check = (value, name) => {
  if (handleOf(value)?.kind !== Kind.table)
    throw wrongType(name, "a LuaTable, such as lua.environment() gives", value);
};

export const callOptions = fields({ ...callFields, results, ...scopeFields });
export const loadOptions = fields({ ...callFields, results, env });
export const runOptions = fields<Api.RunOptions>({ ...callFields, results, env, ...scopeFields });
export const jobOptions = fields<Api.JobOptions>({ ...callFields, env, ...scopeFields });

const sliceFields = fields<Api.Slice>({ fuel: atLeast(1), time: atLeast(0) });
const slice: Check = (value, name) => {
  sliceFields(value, name);
  const { fuel, time } = value as Api.Slice;
  if ((fuel ?? time) === undefined) throw new TypeError(`${name} must have 'fuel' or 'time'`);
};

export const valueOptions = fields<Api.ValueOptions>({ tables, strings });
export const coroutineOptions = fields<Api.CoroutineOptions>({
  tables,
  strings,
  limits,
  signal,
  slice,
  ...scopeFields,
});
export const viewOptions = fields<Api.ViewOptions>({ writable: ofType("boolean") });
export const userdataOptions = fields<Api.UserdataOptions>({
  tables,
  strings,
  writable: names,
  operators,
});
export const classOptions = fields<Api.ClassOptions>({
  members: classMembers,
  writable: classMembers,
  statics: classMembers,
  construct: ofType("boolean", "function"),
  operators,
  name: ofType("string"),
  tables,
  strings,
});

export const arrayKind = oneOf(...ARRAY_KINDS);

export const length: Check = (value, name) => {
  atLeast(0)(value, name);
  if (!Number.isInteger(value))
    throw new RangeError(`${name} must be a whole number, not ${value}`);
};
