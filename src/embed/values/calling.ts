/** The functions that stand between Lua and a function of the host's, and what each is for. */

import type { Access, Exposure } from "../objects/exposure.ts";
import type { HostFunction, ValueOptions } from "../types.ts";
import type { Iteration } from "./iteration.ts";

export interface Calling {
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

const PLAIN: Calling = { reading: BY_DEFAULT };
const CALLING = Symbol("calling");

type Described = HostFunction & { [CALLING]?: Calling };

/** `wrapper` is a function of our own making. */
export function described<Callee extends HostFunction>(wrapper: Callee, calling: Calling): Callee {
  (wrapper as Described)[CALLING] = calling;
  return wrapper;
}

export function callingOf(callee: HostFunction): Calling {
  return (callee as Described)[CALLING] ?? PLAIN;
}

/** A function like `callee`, whose arguments arrive as the options say. */
export function withOptions<Callee extends HostFunction>(
  callee: Callee,
  { tables, strings }: ValueOptions,
): Callee {
  if (tables !== "handle" && strings === undefined) return callee;
  const wrapper = function (this: unknown, ...args: never[]): unknown {
    return Reflect.apply(callee, this, args);
  } as Callee;
  return described(wrapper, { reading: { tables, strings }, original: callee });
}
