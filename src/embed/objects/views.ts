/** The metamethods of a view, which shows the host's data without a copy. */

import { Fault, MEMORY_FAULT } from "../../runtime/errors/faults.ts";
import { wrongType } from "../../runtime/frames/arguments.ts";
import type { Frame, Resumable } from "../../runtime/frames/native.ts";
import type { ValueOptions } from "../types.ts";
import type { Boundary } from "../values/boundary.ts";
import { BY_DEFAULT } from "../values/calling.ts";
import { answer, hostNative } from "../values/host-function.ts";
import { BYTES, LONGEST_HASHED, readValue, ToJs } from "../values/to-js.ts";
import { pushValue } from "../values/to-lua.ts";
import { containerOf, hasMethods } from "./containers.ts";
import { Exposure } from "./exposure.ts";
import { isView, VIEW } from "./face.ts";

const AS_KEY: ValueOptions = { strings: "text" };
/** Well below the sizes at which V8 gives up on an array or a map. */
const MAX_GROWN_LENGTH = 2 ** 23;

/** The keys are in a table, where they count as the VM's memory. Those removed meanwhile are skipped. */
const PAIRS = `return function(view, keys)
  local at = 0
  return function()
    while true do
      at = at + 1
      local key = keys[at]
      if key == nil then return nil end
      local value = view[key]
      if value ~= nil then return key, value end
    end
  end, view, nil
end`;

/** What each table that a script stored was counted as. */
const sizesOfStored = new WeakMap<object, number>();

function viewAt(frame: Frame, slot: number): Exposure | undefined {
  const view = frame.userdata(slot);
  return view instanceof Exposure && isView(view.face) ? view : undefined;
}

function subjectOf(frame: Frame): Exposure {
  const view = viewAt(frame, 1);
  if (!view) throw wrongType(frame, 1, "view");
  return view;
}

function index(engine: Boundary, frame: Frame): number | Resumable {
  const owner = subjectOf(frame);
  const container = containerOf(owner.object);
  const key = frame.isTable(2) ? undefined : readValue(engine, 2, AS_KEY);
  let value = key === undefined ? undefined : container.get(owner.object, key);
  if (hasMethods(container)) value = owner.bound(key as string, value);
  return answer(engine, value, { owner, viewsAs: owner.face });
}

/** The size of a string or a typed array, or else 0. */
function sizeOfFlat(value: unknown): number {
  if (typeof value === "string") return BYTES.string + value.length;
  return ArrayBuffer.isView(value) ? BYTES.buffer + value.byteLength : 0;
}

/** What overwriting a value frees. A script may still hold part of a table that it has looked into. */
function freedBy({ registry }: Boundary, old: unknown): number {
  if (typeof old !== "object" || old === null || ArrayBuffer.isView(old)) return sizeOfFlat(old);
  return registry.hasWritableView(old) ? 0 : (sizesOfStored.get(old) ?? 0);
}

/** Holds what a run adds to the host's data to the memory limit. */
function countStored({ vm }: Boundary, bytes: number): void {
  const { allowance } = vm.budget;
  const total = Math.max(allowance.root.storedBytes + bytes, 0);
  if (total > vm.allocator.limit) throw MEMORY_FAULT;
  allowance.root.storedBytes = total;
}

function newindex(engine: Boundary, frame: Frame): number | Resumable {
  const owner = subjectOf(frame);
  const { object: data, face } = owner;
  if (face === VIEW) throw new Fault("cannot change a view that is not writable");
  const problem = engine.vm.frame.keyProblem(2);
  if (problem) throw new Fault(problem);
  if (frame.isTable(2)) throw new Fault("a table cannot be the key of a view");
  if (frame.isString(2) && frame.stringLength(2) > LONGEST_HASHED)
    throw new Fault(`the key of a view cannot be longer than ${LONGEST_HASHED} bytes`);
  const container = containerOf(data);
  const key = readValue(engine, 2, AS_KEY);
  const storing = new ToJs(engine, BY_DEFAULT, true);
  const lent = storing.bytes;
  const value = storing.value(3);
  const size = storing.bytes - lent;

  const old = container.get(data, key);
  const added = value === undefined ? -Number(old !== undefined) : container.growth(data, key);
  countStored(engine, size - freedBy(engine, old) + added * (BYTES.entry + sizeOfFlat(key)));
  if (added > 0 && container.length(data) + added > MAX_GROWN_LENGTH) throw MEMORY_FAULT;
  if (added > 0) frame.charge(added);
  container.set(data, key, value);
  if (frame.isTable(3) && size > 0) sizesOfStored.set(value as object, size);
  if (typeof old === "function") owner.forget(key as string);
  return answer(engine, undefined, { owner });
}

function len(engine: Boundary, frame: Frame): number | Resumable {
  const owner = subjectOf(frame);
  return answer(engine, containerOf(owner.object).length(owner.object), { owner });
}

function* startLoop(frame: Frame): Resumable {
  const start = frame.pushInternal(PAIRS);
  frame.pushCopy(1);
  frame.pushCopy(2);
  yield frame.call(start, 3);
  return 3;
}

function pairs(engine: Boundary, frame: Frame): Resumable {
  const owner = subjectOf(frame);
  frame.top = 1;
  const keys = frame.pushTable();
  let count = 0;
  for (const key of containerOf(owner.object).keys(owner.object)) {
    frame.charge(2);
    // Any view can be made a key, so no key may come back as a writable one.
    const slot = pushValue(engine, key, "key", { viewsAs: VIEW, argumentCount: 0 });
    if (!frame.isNil(slot)) frame.rawSetIndex(keys, ++count, slot);
    frame.top = keys;
  }
  return startLoop(frame);
}

/** The writable and the read-only view of the same data are equal. */
function eq(frame: Frame): number {
  const left = viewAt(frame, 1);
  frame.pushBoolean(left !== undefined && left.object === viewAt(frame, 2)?.object);
  return 1;
}

export const VIEW_METAMETHODS = {
  index: hostNative(index),
  newindex: hostNative(newindex),
  len: hostNative(len),
  pairs: hostNative(pairs),
  eq,
};
