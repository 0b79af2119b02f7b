import type { HostFunction } from "../types.ts";

export const takingHandles = new WeakSet<HostFunction>();

/** A function like `callee`, whose table arguments arrive as handles. */
export function withHandles<Callee extends HostFunction>(callee: Callee): Callee {
  const wrapper = ((...args) => callee(...args)) as Callee;
  takingHandles.add(wrapper);
  return wrapper;
}
