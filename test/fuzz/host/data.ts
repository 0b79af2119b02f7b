/** Steps that pass plain data as copies and as views, and change it at any depth. */

import { isDeepStrictEqual } from "node:util";
import type { Choices } from "./choices.ts";
import type { Actions, Scope } from "./model.ts";
import { viewOf } from "./rights.ts";
import { inScope } from "./vms.ts";
import type { World } from "./world.ts";

type Key = string | number;

const NAMES = ["x", "y", "z"];

/** Sets cross only in views. Nulls are only in arrays, since a nil field is no field. */
function newData(choices: Choices, depth: number, isForView: boolean): object {
  const item = (): unknown =>
    depth > 0 && choices.percent(55)
      ? newData(choices, depth - 1, isForView)
      : choices.pick([1, -2.5, "text", true, false]);
  const least = isForView ? 1 : 0;
  const entries = (): [string, unknown][] => choices.several(least, 3, (at) => [NAMES[at], item()]);
  return choices.choose<object>([
    [4, () => Object.fromEntries(entries())],
    [4, () => choices.several(least, 3, () => (choices.percent(15) ? null : item()))],
    [2, () => new Map(entries())],
    [1, () => new Float64Array([1, 2])],
    [1, () => (isForView ? new Set(["x"]) : undefined)],
  ]);
}

const isList = (data: unknown): data is unknown[] =>
  Array.isArray(data) || data instanceof Float64Array;

function keysOf(data: object): Key[] {
  if (isList(data)) return Array.from(data, (_, index) => index + 1);
  return data instanceof Map || data instanceof Set ? [...data.keys()] : Object.keys(data);
}

/** What a script should read. */
function itemOf(data: unknown, key: Key): unknown {
  if (data instanceof Set) return data.has(key) || undefined;
  if (data instanceof Map) return data.get(key) ?? undefined;
  if (isList(data)) return typeof key === "number" ? (data[key - 1] ?? undefined) : undefined;
  return (data as Record<Key, unknown> | undefined)?.[key] ?? undefined;
}

const indexing = (path: Key[]): string => path.map((key) => `[${JSON.stringify(key)}]`).join("");
const isEmpty = (data: object): boolean => keysOf(data).length === 0;

/** A path to some data inside `root`. */
function descend(choices: Choices, root: object): [path: Key[], data: object] {
  const inner = keysOf(root).filter((key) => typeof itemOf(root, key) === "object");
  if (inner.length === 0 || choices.percent(35)) return [[], root];
  const key = choices.pick(inner);
  const [path, data] = descend(choices, itemOf(root, key) as object);
  return [[key, ...path], data];
}

function passView(world: World, scope: Scope, choices: Choices): void {
  const [isWritable, isNew, { origin }] = [choices.percent(65), choices.percent(30), choices];
  let data = choices.among(world.documents)?.data;
  if (!data || isNew) {
    data = { x: newData(choices, 2, true), y: newData(choices, 1, true) };
    world.declare("data", data, world.show(data));
    world.named[world.show(data)] = data;
    world.documents.push({ origin, data });
  }
  const name = world.newName("v");
  world.evaluate(scope, `${name} = ...`, { args: [viewOf(world, scope.vm, data, isWritable)] });
  scope.variables.push({ origin, name, kind: "view", data, isWritable, isExact: true });
}

function keepInnerView(world: World, choices: Choices): void {
  const { scope, held } = world.pickHeld(choices, "view") ?? {};
  if (!scope || !held) return;
  const [path, data] = descend(choices, held.data);
  // The host's object for a stored `{}` may yet be replaced, so the model could not follow it.
  if (isEmpty(data)) return;
  const name = world.newName("v");
  world.evaluate(scope, `${name} = ${held.name}${indexing(path)}`);
  scope.variables.push({ ...held, origin: choices.origin, name, data });
}

function read(world: World, choices: Choices): void {
  const { scope, held } = world.pickHeld(choices, "view") ?? {};
  if (!scope || !held) return;
  const [path, data] = descend(choices, held.data);
  const key = choices.pick([...keysOf(data), ...(isList(data) ? [] : ["absent"])]);
  if (key === undefined) return;
  const expected = itemOf(data, key);
  if (typeof expected === "object") return;
  const value = world.evaluate(scope, `return ${held.name}${indexing([...path, key])}`);
  world.check(value === expected, "value", "a view shows other data than the host has", value);
}

/** Statements that store at `place`, and what the host should then have there. */
function pickWrite(choices: Choices, place: string, number: number): [string, unknown] {
  const [key, filled] = choices.pick<[Key, unknown]>([
    [1, [number]],
    ["x", { x: number }],
    [1.5, new Map([[1.5, number]])],
  ]);
  const inner = indexing([key]);
  return choices.pick<[string, unknown]>([
    [`${place} = ${number}`, number],
    [`${place} = nil`, undefined],
    [`${place} = { x = { ${number} } }`, { x: [number] }],
    [`${place} = {}; ${place}${inner} = ${number}`, filled],
    [`${place} = {}; local inner = ${place}; inner${inner} = ${number}`, filled],
    [`${place} = { y = {} }; ${place}.y${inner} = ${number}`, { y: filled }],
  ]);
}

function write(world: World, choices: Choices): void {
  const { scope, held } = world.pickHeld(choices, "view") ?? {};
  if (!scope || !held) return;
  const [path, data] = descend(choices, held.data);
  const [number, length] = [choices.between(10, 9999), keysOf(data).length];
  const isTyped = data instanceof Float64Array;
  const fitting = isList(data)
    ? choices.between(1, length + Number(!isTyped))
    : choices.pick(NAMES);
  const key = choices.percent(10) ? choices.pick(["x", 1, 7]) : fitting;
  const place = `${held.name}${indexing([...path, key])}`;
  let [source, expected] = pickWrite(choices, place, number);
  if (isTyped) [source, expected] = [`${place} = ${number}`, number];
  if (data instanceof Set) [source, expected] = [`${place} = true`, true];
  // An empty array that a variable holds may be replaced too.
  if (isEmpty(data) && path.length === 0 && key !== fitting) return;

  const before = structuredClone(held.data);
  const outcome = world.run(scope, source);
  const found = [...path, key].reduce<unknown>(itemOf, held.data);
  const kind = isTyped ? "a typed array in a view" : "a view";
  if (!held.isWritable)
    world.check(isDeepStrictEqual(held.data, before), "readOnly", `${kind} was changed`);
  if (!outcome.error)
    world.check(isDeepStrictEqual(found, expected), "write", `a write to ${kind} was lost`, found);
  else if (held.isWritable && held.isExact && key === fitting && world.handedOver.size === 0)
    world.succeeded(outcome, `a write to ${kind}`);
  world.tally.add(outcome.error ? "writes to views refused" : "writes to views that landed");
}

function passCopy(world: World, scope: Scope, choices: Choices): void {
  const [value, name, { origin }] = [newData(choices, 2, false), world.newName("v"), choices];
  const give = world.call(() => value, `() => (${world.show(value)})`);
  const [expression, argument] = choices.pick([
    ["...", value],
    ["(...)()", give],
  ]);
  world.evaluate(scope, `${name} = ${expression}`, { args: [argument] });
  scope.variables.push({ origin, name, kind: "value", value, isExact: true });
}

/** Without the option `json`, a null in an array comes back as undefined. */
function withNulls(value: unknown): unknown {
  if (Array.isArray(value)) return Array.from(value, (item) => withNulls(item) ?? null);
  if (value instanceof Map) return new Map(withNulls([...value]) as [unknown, unknown][]);
  if (value?.constructor !== Object) return value;
  return Object.fromEntries(withNulls(Object.entries(value as object)) as [string, unknown][]);
}

function takeCopy(world: World, choices: Choices): void {
  const { scope, held } = world.pickHeld(choices, "value") ?? {};
  if (!scope || !held) return;
  const value = world.evaluate(scope, `return ${held.name}`);
  world.check(
    isDeepStrictEqual(withNulls(value), held.value),
    "value",
    "a copy came back changed",
    value,
  );
}

export const DATA_ACTIONS: Actions = [
  [6, inScope(passView)],
  [3, keepInnerView],
  [3, read],
  [12, write],
  [3, inScope(passCopy)],
  [4, takeCopy],
];
