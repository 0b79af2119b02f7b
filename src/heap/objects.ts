/**
 * The records of the heap. None has a header: the word that refers to an object, or the page that it is on, says
 * what it is. `fields.ts` says what follows from a declaration.
 */

import { record, type ViewOf } from "../wasm/index.ts";
import { heapRecord, referenceTo, type Traced, VALUE } from "./fields.ts";
import { PageKind } from "./spaces.ts";

/** Nothing is ever written below this address, so the fields of a null record read as zeros. */
export const NULL_RECORD_SIZE = 64;

/** Followed by the bytes. A long string's `hash` is 0 until it is first used as a key. */
export const LuaString = heapRecord({ length: "i32", hash: "i32" });

/**
 * Keys 1 to `arraySize` live in `array`, with nil for those that are absent. The shape lists every
 * other key, and `values` has their values in the same order. A small table keeps either part in
 * its own cell, right after these fields.
 */
export const Table = heapRecord({
  shape: referenceTo(PageKind.shape, { isNeverNull: true }),
  values: referenceTo(PageKind.block, { barrier: "rescan", mayBeInline: true }),
  /** It decides whether the table is weak. */
  metatable: referenceTo(PageKind.table, { barrier: "rescan" }),
  array: referenceTo(PageKind.block, { barrier: "rescan", mayBeInline: true }),
  arraySize: "i32",
  /** The border that `#` found last. */
  lengthHint: "i32",
  /** The room in `values`, in bytes. */
  valueRoom: "i32",
  /** The bits under `OWNER_MASK` are 0 unless the table has a finalizer, and then number its `FinalizerOwner`. */
  finalizerOwner: "i32",
});
export type Table = ViewOf<typeof Table>;

export const OWNER_MASK = 0xffffff;
/** The offset of a table's `TableMark`, in the byte that `finalizerOwner` does not need. */
export const TABLE_MARK = Table.finalizerOwner + 3;
/**
 * What kind of outside value a table stands for. `array` and `object` say how JSON encodes it, and restrict its keys.
 * The others say which JS value it was copied from, so that it converts back to the same. It is not kept in a
 * metatable, because scripts could share and change that.
 */
export const TableMark = {
  none: 0,
  array: 1,
  object: 2,
  record: 3,
  map: 4,
  sparseArray: 5,
} as const;

/**
 * A table's keys in order of arrival, followed by an open-addressed hash index into them. An entry is known by its
 * byte offset, which is the same among the keys and among the table's values. A bucket is an i32: 0 if it is empty,
 * and otherwise an entry plus 8.
 *
 * A shared shape (a hidden class) has only short strings for keys, and never changes: adding a key leads to a child
 * shape. So one compare of shapes tells where a field is, or that it is absent. A dictionary belongs to one table and
 * gains keys in place, but its entries never move.
 */
export const Shape = heapRecord({
  /** Bytes of keys in use. */
  used: "i32",
  room: "i32",
  /** In a dictionary, the entries before this one are nil, so `next` starts here. Or UNTRACKED. */
  firstInUse: "i32",
  /** Masks a byte offset into the buckets. */
  bucketMask: "i32",
  /** A bit for each metamethod name among the keys. */
  events: "i32",
  /** The entry of `__index`, or ABSENT. */
  indexEntry: "i32",
  /** For a shared shape, the one without its last key. */
  parent: referenceTo(PageKind.shape),
  isDictionary: "u8",
  hasIntegerKeys: "u8",
  /** Whether any key is a long string or a boxed number. Those have to be compared by content, not by word. */
  hasContentKeys: "u8",
});
export type Shape = ViewOf<typeof Shape>;
export const ABSENT = -1;
/** The value of `firstInUse` once an inline cache may store to an entry without updating that field. */
export const UNTRACKED = -1;
/** With more names than this, a table gets a dictionary. */
export const MAX_SHARED_KEYS = 48;

export const CELL_POINTER = 4;
/** Followed by the i32 address of each upvalue's cell. */
export const Closure = heapRecord(
  {
    routine: referenceTo(PageKind.routine, { isNeverNull: true }),
    /** Which JS function it is, for a library or host function. */
    native: "i32",
    upvalueCount: "i32",
  },
  CELL_POINTER,
);
export type Closure = ViewOf<typeof Closure>;

export const Cell = heapRecord({ value: VALUE });
export type Cell = ViewOf<typeof Cell>;

/** What the closures of one function share. A Lua function's instructions are a block, from `start`. */
export const Routine = heapRecord({
  /** Its entry in the function table, or 0 to interpret it. */
  entry: "i32",
  start: "i32",
  /**
   * Identifies the code at that entry, and is never reused; or 0. A compiled caller that finds the id it expects calls
   * the code directly.
   */
  codeId: "i32",
  /** The ends of the parameters and of the whole frame, in bytes from the frame's link. */
  parametersEnd: "i32",
  frameEnd: "i32",
  /** The fuel that a call takes. */
  cost: "i32",
  /** Counts calls down to the moment to compile. */
  heat: "i32",
  /** Rises when its compiled code is dropped for a yield after hardly any work, and otherwise falls. */
  waste: "i32",

  /** How many closures of it have been made, and the last, which the collector may clear. */
  closureCount: "i32",
  lastClosure: "i32",
  /** Which loaded function it is, or 0 for a routine of the kernel's own. */
  id: "i32",
  /**
   * The address of an i32 for each upvalue, which says where a new closure finds the cell: the offset of a slot in the
   * frame, or the complement of an offset in the enclosing closure.
   */
  captures: "i32",
});
export type Routine = ViewOf<typeof Routine>;

/** A numeric array's elements follow these fields. */
export const Userdata = heapRecord({
  metatable: referenceTo(PageKind.table),
  /** Which JS object it stands for, or 0 if it is all in VM memory. */
  id: "i32",
  finalizerOwner: "i32",
  /** A `UserdataForm`. */
  form: "i32",
  /** How many elements it has, which is 0 unless it is an array. */
  length: "i32",
  /** `length` for an f64 array and otherwise 0, so that one compare checks its form and an index. */
  doubleCount: "i32",
});
export type Userdata = ViewOf<typeof Userdata>;

/**
 * The offset of a byte that is not 0 in the copy of a `Uint8ClampedArray` or a `BigUint64Array`, so that it converts
 * back to the same.
 */
export const VARIANT_MARK = Userdata.finalizerOwner + 3;

/** The forms from `f64` on are numeric arrays, by the type of their elements. */
// prettier-ignore
export const UserdataForm = {
  pattern: -1, host: 0, null: 1, f64: 2, f32: 3, i32: 4, u32: 5, i16: 6, u16: 7, i8: 8, u8: 9, i64: 10,
} as const;

/** The userdata of an LPeg pattern, which `valueCount` Lua values follow. `stdlib/lpeg/nodes.ts` explains the rest. */
export const Pattern = heapRecord({
  ...Userdata.FIELDS,
  /** Its compiled form, once it has been matched. */
  program: referenceTo(PageKind.string),
  valueCount: "i32",
  kind: "u8",
  traits: "u8",
  constants: "u16",
  number: "i32",
  size: "i32",
  width: "i32",
});

export const ThreadStatus = { fresh: 0, suspended: 1, active: 2, finished: 3, failed: 4 } as const;

/** A coroutine. While it runs, the kernel's state has its `frame`, `pc` and `top`. */
export const Thread = heapRecord({
  /** What a failed coroutine died of. */
  error: VALUE,
  stack: referenceTo(PageKind.block, { isNeverNull: true }),
  stackSize: "i32",
  frame: "i32",
  pc: "i32",
  top: "i32",
  status: "i32",
  /** Set only in a thread that is running, and each step of marking scans those that have run. */
  resumer: referenceTo(PageKind.thread, { barrier: "none" }),
  /** How many resumers are waiting below it. */
  depth: "i32",
  /** How many calls of `pcall` and `xpcall` are in progress. */
  protectedCalls: "i32",
  /** How many calls in progress forbid it to yield. */
  nonYieldableCalls: "i32",
  /** An offset in the stack. No frame above it has a to-be-closed variable. */
  closableLimit: "i32",
  /** How many instructions a traced kernel may run without asking about hooks. */
  untracedSteps: "i32",
  /** While marking: the offset of a link, below which the frames have yet to be scanned. Or 0. */
  unscanned: "i32",
  /** The next in the list of threads that have run since the nursery was flushed, or 0 if this thread is not in it. */
  nextDirty: "i32",
  /** The instruction after its latest yield from compiled code, and that code's `Routine.codeId`. */
  reentry: "i32",
  reentryCodeId: "i32",
});
export type Thread = ViewOf<typeof Thread>;
/** Ends the list of dirty threads. */
export const NO_MORE_DIRTY = 1;

/** The record that each kind of page holds, if the collector looks inside it. */
export const RECORDS: Partial<Record<PageKind, Traced>> = {
  [PageKind.table]: Table,
  [PageKind.shape]: Shape,
  [PageKind.closure]: Closure,
  [PageKind.cell]: Cell,
  [PageKind.routine]: Routine,
  [PageKind.userdata]: Userdata,
  [PageKind.thread]: Thread,
};

/** An fp register of the nursery. `copy` is its box in the heap, once it has been promoted. */
export const Register = record({ bits: "i64", copy: "i64" });

/** An entry of the table of interned strings. */
export const Interned = record({ string: "i32", hash: "i32" });
