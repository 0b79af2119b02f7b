/** Telling JS values apart. These tests also hold for objects from another realm, such as a test runner's. */

export function isPlain(value: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === Object.prototype || prototype === null) return true;
  return (
    Object.getPrototypeOf(prototype) === null && Object.hasOwn(prototype as object, "isPrototypeOf")
  );
}

export function tagOf(value: object): unknown {
  return (value as Record<symbol, unknown>)[Symbol.toStringTag];
}

export function isMap(value: object): value is Map<unknown, unknown> {
  return tagOf(value) === "Map";
}

export function isSet(value: object): value is Set<unknown> {
  return tagOf(value) === "Set";
}

/** Whether `lua.view` can show it. */
export function isData(value: object): boolean {
  return Array.isArray(value) || isPlain(value) || isMap(value) || isSet(value);
}

export type AnyIterator = Iterator<unknown> | AsyncIterator<unknown>;

export function isIterator(value: object): value is AnyIterator {
  const isIterable = Symbol.iterator in value || Symbol.asyncIterator in value;
  return isIterable && typeof (value as Partial<AnyIterator>).next === "function";
}
