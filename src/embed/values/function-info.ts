/** The functions that stand between Lua and a function of the host's, and what each is for. */

import type { Access, Exposure } from "../objects/exposure.ts";
import type { HostFunction, ValueOptions } from "../types.ts";
import type { Iteration } from "./iteration.ts";

export interface FunctionInfo {
  /** How the arguments are converted. */
  readonly reading: ValueOptions;
  /** The host's own function. */
  readonly original?: HostFunction;
  /** For a method, the userdata that it was read from, the name that it has there, and how it was read. */
  readonly owner?: Exposure;
  readonly member?: string;
  readonly access?: Access;
  /** For the function that a `for` loop calls, the iterator that it steps. */
  readonly iteration?: Iteration;
}

export const BY_DEFAULT: ValueOptions = {};
export const AS_HANDLES: ValueOptions = { tables: "handle" };

const PLAIN: FunctionInfo = { reading: BY_DEFAULT };
const INFO = Symbol("calling");

type WithInfo = HostFunction & { [INFO]?: FunctionInfo };

/** `wrapper` is a function of our own making. */
export function withInfo<Callee extends HostFunction>(adapter: Callee, info: FunctionInfo): Callee {
  (adapter as WithInfo)[INFO] = info;
  return adapter;
}

export function infoOf(callee: HostFunction): FunctionInfo {
  return (callee as WithInfo)[INFO] ?? PLAIN;
}

/** A function like `callee`, whose arguments arrive as the options say. */
export function withOptions<Callee extends HostFunction>(
  callee: Callee,
  { tables, strings }: ValueOptions,
): Callee {
  if (tables !== "handle" && strings === undefined) return callee;
  const adapter = function (this: unknown, ...args: never[]): unknown {
    return Reflect.apply(callee, this, args);
  } as Callee;
  return withInfo(adapter, { reading: { tables, strings }, original: callee });
}
