/** JS iterators as the functions that a `for` loop calls. */

import { Exposure } from "../objects/exposure.ts";
import { BLANK_FACE, type Face } from "../objects/face.ts";
import { wrongType } from "../options.ts";
import type { HostFunction } from "../types.ts";
import { BY_DEFAULT, described } from "./calling.ts";
import type { AnyIterator } from "./kinds.ts";
import { Multi } from "./multi.ts";
import { isPromise } from "./thenable.ts";

function onceSettled<Value>(
  value: Value | PromiseLike<Value>,
  use: (value: Value) => unknown,
): unknown {
  return isPromise(value) ? value.then(use as (value: unknown) => unknown) : use(value);
}

const CLOSER: Face = {
  ...BLANK_FACE,
  kind: "closer",
  name: "iterator",
  operators: { close: (iterator: AnyIterator) => onceSettled(iterator.return?.(), () => {}) },
};

/** `shape` makes the results of a turn from an item. */
export function stepperOf(
  iterator: AnyIterator,
  shape: (item: unknown) => unknown = (item) => item,
): HostFunction {
  const results = ({ done, value }: IteratorResult<unknown>): unknown =>
    done ? undefined : shape(value);
  return described(() => onceSettled(iterator.next(), results), { reading: BY_DEFAULT, iterator });
}

/** The four values of a `for` loop. The last ends the iterator if the loop is left early. */
export function loopOver(iterator: AnyIterator): unknown[] {
  return [stepperOf(iterator), undefined, undefined, new Exposure(iterator, CLOSER)];
}

/** For what a `pairs` operator gives: an iterable of `[key, value]`, or else the loop's own function. */
export function entriesAsResults(entries: unknown): unknown {
  if (typeof entries === "function" || entries instanceof Multi) return entries;
  if (isPromise(entries)) return entries.then(entriesAsResults);
  const iterable = Object(entries) as Partial<Iterable<unknown> & AsyncIterable<unknown>>;
  const iterator = iterable[Symbol.iterator]?.() ?? iterable[Symbol.asyncIterator]?.();
  if (!iterator) throw wrongType("the result of operators.pairs", "an iterable", entries);
  return stepperOf(iterator, (entry) => (Array.isArray(entry) ? new Multi(entry) : entry));
}
