/**
 * neap makes functions of its own around the host's: bound methods, iterator steps, and adapters with options. Each
 * has a `FunctionInfo`.
 */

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

/** `adapter` has to be a function that neap has made, since this adds a property to it. */
export function withInfo<Callee extends HostFunction>(adapter: Callee, info: FunctionInfo): Callee {
  (adapter as WithInfo)[INFO] = info;
  return adapter;
}

export function infoOf(callee: HostFunction): FunctionInfo {
  return (callee as WithInfo)[INFO] ?? PLAIN;
}

/** Returns a function that calls `callee`, and whose arguments arrive as the options say. */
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
