/**
 * How a library function sees the VM.
 *
 * It keeps every Lua value in a slot of its frame, numbered from 1, where the collector can see
 * it. The arguments come first. It returns how many of the topmost slots are its results.
 *
 * A plain function is called straight from the kernel or from compiled code, whose values the
 * collector cannot see. If it needs a collection or a larger stack there, it is abandoned and run
 * again from the driver. So it must leave its arguments as they are, and do nothing that cannot be
 * done twice before its last push. A function that cannot promise that, or that calls into Lua, is
 * a generator, or returns one once it finds that it has to be. Generators run in the driver.
 */

import type { ByteString } from "../../../lang/bytes.ts";
import type { Awaitable } from "./waiting.ts";
import type { Version } from "../../kernel/version.ts";

export type LuaType =
  "nil" | "boolean" | "number" | "string" | "table" | "function" | "userdata" | "thread";

/** What a generator asks of the driver: made by a `Frame` method, and yielded at once. */
export type Request = number & { readonly request: unique symbol };
export type Resumable<Result = number> = Generator<Request, Result, boolean>;
/** Under the kernel, before the function has done anything: it is called again from the driver. */
export const RUN_IN_DRIVER = "run in driver";
/** Raises the value on top of the frame, which is microseconds quicker than a JS throw. */
export const RAISED = "raised";
/** Calls the function's intrinsic again, with the slots as they are. */
export const ENTER_AGAIN = "enter again";
/** The runtime's own: the error on top has been through its message handler, or has had its variables closed. */
export const HANDLED = "handled";
export const CLOSED = "closed";

/** How a generator ends, unless it throws: with the number of its results, or in one of the ways above. */
export type Completion =
  number | typeof RAISED | typeof ENTER_AGAIN | typeof HANDLED | typeof CLOSED;
/** What a function gives: the number of its results, a generator to go on with, or a refusal to run here. */
export type NativeResult = number | Resumable<Completion> | typeof RUN_IN_DRIVER;

/** How a library function goes on in a copy of the VM, from a call that no coroutine may yield across. */
export interface Continuation {
  /** How many results it wants of its call, if not one. */
  readonly results?: number;
  readonly isProtected?: boolean;
  /** Whether it can go on from the slots below its call. They may be forged, and this must only read them. */
  fits(frame: Frame): boolean;
  /** Does the rest, with the call's results on top. */
  goOn(frame: Frame, succeeded: boolean): Completion | Resumable<Completion>;
}

/** Gives the continuation for a stage, if there is one. See `Frame.markStage`. */
export type Continuations = (stage: number) => Continuation | undefined;

export interface Native {
  (frame: Frame): NativeResult;
  /** For a function whose intrinsic calls Lua: goes on from such a call, whose result is on top. */
  readonly afterKernelCall?: (frame: Frame) => number | Resumable<Completion>;
  /** How many results it wants of such a call, if not one. */
  readonly kernelCallResults?: number;
  /** For a function of another version of Lua. Those of 5.4 are listed in `stdlib/continuations.ts`, which loads only with snapshots. */
  readonly continuations?: Continuations;
  /** Whether it never calls Lua. Another function can then hand it a whole call, with `SlotFrame.replaceCallee`. */
  readonly isLeaf?: boolean;
}

/** For a generator that has called a function itself. */
export function* complete(result: NativeResult): Resumable<Completion> {
  if (result === RUN_IN_DRIVER) throw new Error("a function in the driver asked to be run there");
  return typeof result === "number" ? result : yield* result;
}

/** As a number of results: all of them. */
export const ALL_RESULTS = -1;
/** A function may push this many values without the stack having to grow. */
export const FREE_SLOTS = 20;

/** Every `push` method returns the slot it filled. A slot above `top` reads as nil. */
export interface Frame {
  readonly version: Version;
  /** The number of slots in use. Raising it pads with nil. */
  top: number;
  /** Makes room for `count` more slots, or returns false if no stack may be that large. */
  reserve(count: number): boolean;

  typeOf(slot: number): LuaType;
  isNil(slot: number): boolean;
  isTruthy(slot: number): boolean;
  isInteger(slot: number): boolean;
  isFloat(slot: number): boolean;
  isString(slot: number): boolean;
  isTable(slot: number): boolean;
  rawEquals(left: number, right: number): boolean;

  // These readers do not check or convert: the slot must hold the type they name.
  /** An integer or a float as a double, which rounds integers beyond 2^53. */
  number(slot: number): number;
  integer(slot: number): bigint;
  /** A copy of a string, which takes fuel and counts as held. For one that may be long, read `bytes` in place. */
  string(slot: number): ByteString;
  /** Where a string starts in `bytes`. It stays there as long as a slot holds it. */
  stringStart(slot: number): number;
  stringLength(slot: number): number;
  /** The VM's memory. Any push, store or yield may replace this view, so read it again after. */
  readonly bytes: Uint8Array;
  /** The JS object behind a userdata, or undefined for any other value. */
  userdata(slot: number): object | undefined;
  /** What `%p` shows: 0 for nil, booleans and numbers. */
  address(slot: number): number;

  pushNil(): number;
  pushBoolean(value: boolean): number;
  /** A number must be a safe integer. A bigint wraps to 64 bits. */
  pushInteger(value: number | bigint): number;
  pushFloat(value: number): number;
  pushString(value: ByteString): number;
  /** A string from `source`, which is not `bytes`. */
  pushBytes(source: Uint8Array, start: number, end: number): number;
  /** A string from part of `bytes`. */
  pushSlice(start: number, end: number): number;
  /** A string that `fill` writes in place, from `start`. It may use the frame's readers only. */
  pushFilled(length: number, fill: (bytes: Uint8Array, start: number) => void): number;
  pushCopy(slot: number): number;
  pushTable(listSize?: number): number;
  /** `release` runs when the userdata is freed, or the VM closed. */
  pushUserdata(object: object, release?: () => void): number;
  /** A function, which pops the top `upvalueCount` slots as its upvalues. */
  pushNative(native: Native, upvalueCount?: number): number;
  /** As pushNative, with the kernel's fast path for `name`, such as "math.floor", if it has one. Snapshots go by that name. */
  pushBuiltin(name: string, native: Native, upvalueCount?: number): number;
  /**
   * The function that the Lua chunk `source` returns, made once per VM. Its frames are hidden from
   * tracebacks, hooks and error positions. It has no globals. A chunk with several functions gets `name` as `...`.
   */
  pushInternal(source: string, name?: string): number;
  /** An upvalue of the running function, numbered from 1. */
  pushUpvalue(index: number): number;
  pushGlobals(): number;
  /** The table that `debug.getregistry` gives. Its `_LOADED` is `package.loaded`. */
  pushRegistry(): number;
  copy(from: number, to: number): void;

  // Tables, without metamethods. The getters push; the setters pop nothing.
  rawGet(table: number, key: number): number;
  rawGetField(table: number, name: ByteString): number;
  rawGetIndex(table: number, index: number): number;
  /** Raises Lua's error for a nil or NaN key. */
  rawSet(table: number, key: number, value: number): void;
  rawSetField(table: number, name: ByteString, value: number): void;
  rawSetIndex(table: number, index: number, value: number): void;
  rawLength(table: number): number;
  /** Puts the entry after `key` in slots `key` and `key + 1`, or returns false at the end. */
  next(table: number, key: number): boolean;

  hasMetatable(slot: number): boolean;
  hasMetafield(slot: number, name: ByteString): boolean;
  /** Pushes the metatable of any value, or nil. */
  pushMetatable(slot: number): number;
  /** Pushes a field of a value's metatable. If that is nil, pushes nothing and returns 0. */
  pushMetafield(slot: number, name: ByteString): number;
  /** Sets or, given a nil, removes a metatable: for the whole type, unless a table or userdata. */
  setMetatable(slot: number, metatable: number): void;

  /**
   * Has the intrinsic `name` do the work, on the slots as they now are, and finds it the memory and the stack
   * that it needs. Its results replace all the slots. Gives their number, or undefined if it declines.
   */
  runIntrinsic(name: string): number | undefined;
  /**
   * Calls the value in `slot` with all above it as arguments. The results replace them. The callee
   * may await, but may not yield its coroutine unless `yieldable`.
   */
  call(slot: number, results: number, yieldable?: boolean): Request;
  /**
   * Notes how far a generator has got, before it calls Lua. With that and its slots, a copy of the VM can
   * go on from the call. `stdlib/continuations.ts` lists the functions that can, and their stages are part of the snapshot format.
   */
  markStage(stage: number): void;
  /** As `call`. The yield gives false after an error, whose value is then alone in `slot`. */
  protectedCall(slot: number, results: number): Request;
  /** Suspends the running task until `promise` settles, which the caller then has to look at. */
  wait(promise: Awaitable): Request;
  /** Whether an asynchronous run owes the event loop a turn, or a slice is used up. A charge may make it so. */
  readonly isTurnOver: boolean;
  /** Gives the event loop that turn, during which other runs and other VMs may run. */
  endTurn(): Request;

  /**
   * Spends fuel, and throws past all handlers when fuel or time has run out. Every loop whose
   * length a script decides calls this, a step for about 50 ns of work. It must be deterministic.
   */
  charge(steps: number): void;
  /**
   * Raises "not enough memory" unless the function may hold `bytes` in all. Call it as a buffer grows.
   * The amount counts towards the limit from the function's next call of Lua until it ends.
   */
  checkMemory(bytes: number): void;
}
