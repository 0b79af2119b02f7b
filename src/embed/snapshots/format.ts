/** The codes of the snapshot format, which docs/snapshot-format.md describes. None may change within a version. */

import { LIST_ITERATOR } from "../../../stdlib/base/iteration.wasm.ts";
import { StateIndex } from "../../heap/statics.ts";
import { Kind } from "../../value/layout.ts";
import { LuaSnapshotError } from "../errors.ts";

export const SIGNATURE = "neapsnap";
export const FORMAT_VERSION = 2;

export function damaged(why: string): LuaSnapshotError {
  return new LuaSnapshotError(`the snapshot is damaged: ${why}`);
}

export const ValueTag = {
  nil: 0,
  false: 1,
  true: 2,
  positive: 3,
  negative: 4,
  wide: 5,
  float: 6,
  object: 7,
  /** This tag stands only in the place of a table's key. See `removed-keys.ts`. */
  removed: 8,
} as const;

/** The kinds of nil, false and true, by their tags. */
export const CONSTANTS: readonly Kind[] = [Kind.nil, Kind.false, Kind.true];

// prettier-ignore
export const ObjectTag = {
  end: 0, string: 1, table: 2, cell: 3, chunk: 4, prototype: 5, closure: 6, libraryFunction: 7, coroutine: 8,
  mainThread: 9, null: 10, array: 11, file: 12, upvalueId: 13, hostFunction: 14, method: 15, hostObject: 16,
  sharedArray: 17, opaque: 18, pattern: 19,
} as const;

export const TableFlag = {
  dictionary: 1,
  array: 2,
  object: 4,
  globals: 8,
  registry: 16,
  record: 32,
  map: 64,
  sparseArray: 128,
} as const;
export const ChunkFlag = { stripped: 1, internal: 2 } as const;
/** A `for` loop runs these two iterators without calling them. It knows each by the closure in a field of the VM's state. */
export const ITERATOR_ROLES = [
  { role: 1, name: "next", field: StateIndex.nextFunction },
  { role: 2, name: LIST_ITERATOR, field: StateIndex.ipairsFunction },
] as const;
export const CoroutineState = {
  fresh: 0,
  suspended: 1,
  finished: 2,
  failed: 3,
  // The rest are threads of a job: a coroutine that a task has resumed, and a task's own in each of its phases.
  resumed: 4,
  task: 5,
  cancelledTask: 6,
  endedTask: 7,
} as const;

export const FrameTag = {
  yield: 0,
  lua: 1,
  pcall: 2,
  xpcall: 3,
  pairs: 4,
  library: 5,
  closer: 6,
  // Only a job's threads have the rest. The last three end a stack, as `yield` does.
  continuation: 7,
  handler: 8,
  resume: 9,
  wrapped: 10,
  parked: 11,
} as const;
/** How a Lua function is waiting. `chain` is for a concatenation of several values, or closing before a return. */
export const Waiting = { call: 0, metamethod: 1, negatedMetamethod: 2, chain: 3 } as const;

export const TaskFlag = { cancelled: 1, closing: 2, hasFailure: 4 } as const;
export const OUTCOMES = [undefined, "returned", "failed", "cancelled"] as const;
// prettier-ignore
export const WAIT_KINDS = [
  undefined, "children", "unwind", "join", "cancel", "sleep", "all", "race", "timeout", "request",
] as const;
/** How the host has failed a request. A `message` gets the position of the call. */
export const FaultTag = { none: 0, value: 1, message: 2, verbatim: 3 } as const;
export const ContextTag = { data: 0, named: 1 } as const;

/** The types whose values all share one metatable. `false` stands for `true` too. */
export const TYPES_WITH_METATABLES = [
  Kind.nil,
  Kind.false,
  Kind.float,
  Kind.string,
  Kind.function,
  Kind.thread,
] as const;

/** FNV-1a over 32 bits. It finds damage, and is no defence against forgery. */
export function checksum(bytes: Uint8Array, end: number): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < end; at++) hash = Math.imul(hash ^ bytes[at], 0x01000193);
  return hash >>> 0;
}
