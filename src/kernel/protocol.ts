/** How the kernel and the runtime talk to each other. */

import { F64, I32, imported, indirect } from "../wasm/index.ts";

/** Why the kernel returned to the driver, with `frame` and `pc` saved. */
export const Signal = {
  /** Fuel is spent or parked. The instruction has not started. */
  safepoint: 1,
  /** None of the instruction's cases applies. It has had no effect. */
  fault: 2,
  /** The frame is a library function's, and the driver has to run it. */
  native: 3,
  /** A call that the driver made has returned, and `frame` is its anchor. */
  returned: 4,
  /** The native stack had to be dropped, and the thread can simply go on. */
  proceed: 5,
  /** As `proceed`, but only the running coroutine's native frames need to go. */
  yielding: 6,
  /** A hook wants to run before the instruction. */
  hook: 7,
  /** A library function raises the value in `state.error`. */
  raised: 8,
} as const;

/** The cause of a fault, where the instruction's operands do not show it. */
export const Obstacle = {
  none: 0,
  outOfMemory: 1,
  stackFull: 2,
  /** These two leave the value in `state.receiver`. */
  notCallable: 3,
  notIndexable: 4,
  chainTooLong: 5,
  callChainTooLong: 6,
} as const;

/** What a text has been read as. */
export const Numeral = { integer: 0, float: 1, none: 2 } as const;

/** What a function returns, instead of the end of its results, while the native stack is dropped. */
export const UNWINDING = 0;

/**
 * Every function is called as (frame, top, nativeStack), with its link and arguments in place. It leaves
 * its results from `frame` up, and a nil there if it has none. `nativeStack` is how many bytes of that stack it may use.
 */
export const callEntry = indirect([I32, I32, I32], I32);
export const NATIVE_STACK = 384 << 10;
/** Passed as `nativeStack` by `runIntrinsic`. If the intrinsic declines, it then returns instead of calling the TypeScript. */
export const FROM_NATIVE = -(2 ** 31);
/** In `top`, marks the address of a loop at which to enter a running function. */
export const LOOP_ENTRY = 1;

/** What the kernel imports. `runtime/kernel-imports.ts` provides each under the same name. */
export const host = {
  /** (space) to its first free cell, or 0. */
  refill: imported("refill", [I32], I32),
  /** (page kind, bytes) to an address, or 0. */
  allocateLarge: imported("allocateLarge", [I32, I32], I32),
  /** (shape, name) to the child shape that adds the name, or 0 if none was made yet. */
  findChildShape: imported("findChildShape", [I32, I32], I32),
  /** (shape, child) */
  rememberChildShape: imported("rememberChildShape", [I32, I32], I32),

  // These are the methods of `Marker` that the kernel's part of it needs.
  spillGray: imported("spillGray", [], undefined),
  scanRoutine: imported("scanRoutine", [I32], undefined),
  deferIfWeak: imported("deferIfWeak", [I32], I32),
  deferSlots: imported("deferSlots", [I32, I32, I32], undefined),
  deferKeys: imported("deferKeys", [I32], undefined),
  deferFrames: imported("deferFrames", [I32], undefined),
  visitRemovedKey: imported("visitRemovedKey", [I32], undefined),
  markValuesOf: imported("markValuesOf", [I32], undefined),
  /** (userdata): it is now a variable that the running thread has to close. */
  noteClosable: imported("noteClosable", [I32], undefined),
  /** Fills in the state of `math.random`, which is all zeros. */
  seedAtRandom: imported("seedAtRandom", [], undefined),
  /** (frame, top) to the number of results, or -1 after setting a signal. */
  runNative: imported("runNative", [I32, I32], I32),
  /** (routine): its heat has run out at `state.pc`. Gives the heat to go on with. */
  becameHot: imported("becameHot", [I32], I32),
  /** (frame, site): its compiled code has given up, and the interpreter is about to take over. */
  bailedOut: imported("bailedOut", [I32, I32], I32),
  /** (frame, pc) to whether to stop for a hook. */
  trace: imported("trace", [I32, I32], I32),
  /** Stands in for a library function whose countdown has run out, and is called as that is. */
  timeCall: imported("timeCall", [I32, I32, I32], I32),
  /** Throws if time has run out. */
  checkLimits: imported("checkLimits", [], undefined),
  /** Throws if more fuel has been taken than there was. */
  checkFuel: imported("checkFuel", [], undefined),
  /** (thread, frame, slot of the anchor): the driver is to finish a call that an intrinsic made. */
  adoptCaller: imported("adoptCaller", [I32, I32, I32], undefined),
  /** (thread, frame): the same for the hidden frame that has called a message handler. */
  adoptHandler: imported("adoptHandler", [I32, I32], undefined),
  /** The arguments of the runtime's `formatFloat` and an address, to the length of the text written there. */
  formatFloat: imported("formatFloat", [F64, I32, I32, I32, I32], I32),
  /** (bytes, length, address) to a `Numeral`. The integer or the double is written at the address. */
  readNumeral: imported("readNumeral", [I32, I32, I32], I32),
  observeFloat: imported("observeFloat", [F64], undefined),
  /** A number has taken a heap cell. Like `observeFloat`, only in a profiled kernel. */
  observeHeapNumber: imported("observeHeapNumber", [], undefined),
  pow: imported("pow", [F64, F64], F64),
  fmod: imported("fmod", [F64, F64], F64),
  atan2: imported("atan2", [F64, F64], F64),
  tan: imported("tan", [F64], F64),
  asin: imported("asin", [F64], F64),
  acos: imported("acos", [F64], F64),
  log2: imported("log2", [F64], F64),
  log10: imported("log10", [F64], F64),
  sin: imported("sin", [F64], F64),
  cos: imported("cos", [F64], F64),
  exp: imported("exp", [F64], F64),
  log: imported("log", [F64], F64),
} as const;
