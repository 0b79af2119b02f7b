/** The metamethods of a view, which shows the host's data without a copy. */

import defer * as arrays from "../../../stdlib/array/host.ts";
import { markTable, pushNull } from "../../../stdlib/json/markers.ts";
import { Steps } from "../../kernel/fuel-prices.ts";
import { Fault, MEMORY_FAULT } from "../../runtime/errors/faults.ts";
import { checkIndex, wrongType } from "../../runtime/frames/arguments.ts";
import type { Frame, Resumable } from "../../runtime/frames/native.ts";
import type { ValueOptions } from "../types.ts";
import type { Boundary, HostCall } from "../values/boundary.ts";
import { BY_DEFAULT } from "../values/function-info.ts";
import { Float } from "../values/float.ts";
import { answer, hostNative } from "../values/host-function.ts";
import { LONGEST_HASHED, timedSearch } from "../values/records.ts";
import { sizeOfLeaf } from "../values/sizes.ts";
import { ToJs } from "../values/to-js.ts";
import { pushValue } from "../values/to-lua.ts";
import { adaptToKey, notePlace } from "./empty-tables.ts";
import { ARRAY, containerOf, MAP, OBJECT, SET, TYPED_ARRAY } from "./containers.ts";
import { Exposure } from "./exposure.ts";
import { isView, VIEW } from "./facet.ts";
import { asMember } from "./methods.ts";
import PAIRS from "./view-pairs.lua";

const AS_KEY: ValueOptions = { strings: "text" };
/** A script cannot grow data past this, which is well below the sizes at which V8 gives up on an array or a map. */
const MAX_GROWN_LENGTH = 2 ** 23;

function viewAt(frame: Frame, slot: number): Exposure | undefined {
  const view = frame.userdata(slot);
  return view instanceof Exposure && isView(view.facet) ? view : undefined;
}

function subjectOf(frame: Frame): Exposure {
  const view = viewAt(frame, 1);
  if (!view) throw wrongType(frame, 1, "view");
  return view;
}

function writableSubjectOf(frame: Frame): Exposure {
  const view = subjectOf(frame);
  if (view.facet === VIEW) throw new Fault("cannot change a view that is not writable");
  return view;
}

function nestedIn(owner: Exposure): HostCall {
  return { owner, viewsAs: owner.facet, root: owner.root };
}

function readKey(engine: Boundary, frame: Frame): unknown {
  const isNumber = frame.typeOf(2) === "number" && Number.isSafeInteger(frame.number(2));
  return isNumber ? frame.number(2) + 0 : new ToJs(engine, AS_KEY, "key").value(2);
}

function lookUp(engine: Boundary, data: object, key: unknown): unknown {
  const container = containerOf(data);
  if (container !== MAP && container !== SET) return container.get(data, key);
  return timedSearch(engine.vm.meter, data as Set<unknown>, () => container.get(data, key));
}

function index(engine: Boundary, frame: Frame): number | Resumable {
  const owner = subjectOf(frame);
  const container = containerOf(owner.object);
  if (container === TYPED_ARRAY && frame.isString(2)) return (arrays.pushMethod(frame, 2), 1);
  const key = frame.isTable(2) ? undefined : readKey(engine, frame);
  let value = key === undefined ? undefined : lookUp(engine, owner.object, key);
  if (container === OBJECT) value = asMember(engine, owner, key as string, value);
  return answer(engine, value, nestedIn(owner));
}

/** `size` is the size of the value, if it is a new copy. */
function store(
  engine: Boundary,
  owner: Exposure,
  key: unknown,
  value: unknown,
  size: number,
): void {
  const { object: parent } = owner;
  const container = containerOf(parent);
  const place = { parent, container, key };
  const isRemoval = value === undefined || (container === SET && value === false);
  const growth = isRemoval ? 0 : container.growth(parent, key);
  if (growth > 0 && container.length(parent) + growth > MAX_GROWN_LENGTH) throw MEMORY_FAULT;
  if (growth > 0) engine.vm.frame.charge(growth);
  if (container !== TYPED_ARRAY) engine.stores.beforeStore(place, value, size, growth);
  if (container === OBJECT && owner.methodCount > 0) owner.forget(key as string);
  container.set(parent, key, value);
  notePlace(value, place);
}

function newindex(engine: Boundary, frame: Frame): number | Resumable {
  const owner = writableSubjectOf(frame);
  const problem = engine.vm.frame.keyProblem(2);
  if (problem) throw new Fault(problem);
  if (frame.isTable(2)) throw new Fault("a table cannot be the key of a view");
  if (frame.isString(2) && frame.stringLength(2) > LONGEST_HASHED)
    throw new Fault(`the key of a view cannot be longer than ${LONGEST_HASHED} bytes`);
  const key = readKey(engine, frame);
  // Such a key would cross as a new object each time, so its entry could never be found again.
  if (ArrayBuffer.isView(key) && !viewAt(frame, 2))
    throw new Fault("the key of a view cannot be an array, or a string that is not UTF-8");
  const storing = new ToJs(engine, BY_DEFAULT, "store");
  const value = storing.value(3);
  // There is nothing to remove, and no reason yet for a stored `{}` to stop being an array.
  if (value === undefined && Array.isArray(owner.object) && owner.object.length === 0)
    return answer(engine, undefined, { owner });
  adaptToKey(owner.object, key);
  const container = containerOf(owner.object);
  const write = (): void => store(engine, owner, key, value, storing.ownBytes);
  if (container !== MAP && container !== SET) write();
  else timedSearch(engine.vm.meter, owner.object as Set<unknown>, write);
  return answer(engine, undefined, { owner });
}

/** Does `table.move` within one view, for the `table` library. The items are never converted to Lua values. */
function move(engine: Boundary, frame: Frame): number | Resumable {
  const owner = writableSubjectOf(frame);
  const [first, last, to] = [2, 3, 5].map((slot) => checkIndex(frame, slot));
  const { object: data } = owner;
  const isBackwards = to > first && to <= last;
  for (let done = 0; done <= last - first; done++) {
    const offset = isBackwards ? last - first - done : done;
    const isItem = Array.isArray(data) && first + offset >= 1 && first + offset <= data.length;
    const item = lookUp(engine, data, first + offset);
    frame.charge(Steps.hostEntry);
    // Storing undefined would neither add an item nor replace a null, so a null goes first.
    const isHole = isItem && item === undefined;
    const moved = item instanceof Float ? item.value : item;
    store(engine, owner, to + offset, isHole ? null : moved, sizeOfLeaf(item));
    if (isHole) data[to + offset - 1] = undefined;
  }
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

/** A script can use a read-only view as a key, so data in a key always comes back read-only. */
function pushKey(engine: Boundary, owner: Exposure, key: unknown): number {
  engine.vm.frame.charge(Steps.hostEntry);
  return pushValue(engine, key, "key", { viewsAs: VIEW, root: owner.root, argumentCount: 0 });
}

function pairs(engine: Boundary, frame: Frame): Resumable {
  const owner = subjectOf(frame);
  frame.top = 1;
  const keys = frame.pushTable();
  let count = 0;
  for (const key of containerOf(owner.object).keys(owner.object)) {
    const slot = pushKey(engine, owner, key);
    if (!frame.isNil(slot)) frame.rawSetIndex(keys, ++count, slot);
    frame.top = keys;
  }
  return startLoop(frame);
}

/** Returns a table of the view's entries for `neap.json`. A null becomes `json.null`, and not nil. */
function entries(engine: Boundary, frame: Frame): number {
  const owner = subjectOf(frame);
  const { object: data } = owner;
  const container = containerOf(data);
  const isList = container === ARRAY || container === TYPED_ARRAY;
  frame.top = 1;
  const table = frame.pushTable();
  if (isList) markTable(frame, table, "array");
  for (const key of container.keys(data)) {
    const slot = pushKey(engine, owner, key);
    const value = lookUp(engine, data, key);
    if (value === null || (isList && value === undefined)) pushNull(frame);
    else pushValue(engine, value, "value", nestedIn(owner));
    if (!engine.vm.frame.keyProblem(slot)) frame.rawSet(table, slot, frame.top);
    frame.top = table;
  }
  return 1;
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
  move: hostNative(move),
  entries: hostNative(entries),
};
