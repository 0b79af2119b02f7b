/**
 * JS treats any object with a `then` function as a promise, and calls that function whenever a
 * promise resolves to the object. A script must not get control that way.
 */

import type { HostFunction } from "../types.ts";

const guarded = new WeakMap<object, HostFunction>();

/**
 * Stands in for a copied table's `then`. Called the way a promise calls it, it fulfils that
 * promise with the object itself. Any other call goes to `original`.
 */
export function guardThen(original: HostFunction): HostFunction {
  function then(this: { then: unknown } | undefined, ...args: unknown[]): unknown {
    const [resolve] = args;
    if (this?.then !== then || typeof resolve !== "function") return original(...(args as never[]));
    this.then = undefined;
    try {
      return resolve(this);
    } finally {
      this.then = then;
    }
  }
  guarded.set(then, original);
  return then;
}

export function unguarded(callee: HostFunction): HostFunction {
  return guarded.get(callee) ?? callee;
}

export function isPromise(value: unknown): value is PromiseLike<unknown> {
  if (typeof value !== "object" || value === null) return false;
  const { then } = value as Partial<PromiseLike<unknown>>;
  return typeof then === "function" && !guarded.has(then);
}

/** Closes, and drops any error. As in `for...of`, the error that is the reason for closing matters more. */
export function closeQuietly(close: () => unknown): PromiseLike<unknown> | undefined {
  try {
    const result = close();
    return isPromise(result) ? result.then(undefined, () => {}) : undefined;
  } catch {
    return undefined;
  }
}
