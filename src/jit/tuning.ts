/** The compiled tier's thresholds. None changes a program's results or the fuel that it takes. */

import { NEVER_HOT } from "../kernel/routines.ts";

/** A heat counts calls, or turns of a loop, down to the next `Compiler.becameHot`. */
export const Heat = {
  /** A round: the runs between two estimates of whether compiling would pay. */
  round: 4000,
  /** How long the tier "compiled" runs the code that it made with no feedback. */
  untuned: 50,
  /** The waits before the next attempt. The first two grow each time. */
  afterBailouts: 50,
  afterYields: 2_000_000,
  afterRefusal: 200_000_000,
} as const;

export interface Policy {
  readonly callHeat: number;
  readonly loopHeat: number;
  /** Whether a hot function must also pass payoff.ts, which takes each heat for a whole round. */
  readonly weighsPayoff: boolean;
  /** Bail-outs before the first version is discarded. They should cost as much as compiling it. */
  readonly bailouts: number;
  /** If given, `bailouts` is for each so many bytes of code. */
  readonly perBytes?: number;
  readonly isAlwaysThorough?: boolean;
}

export const POLICIES = {
  auto: {
    callHeat: Heat.round,
    loopHeat: Heat.round,
    weighsPayoff: true,
    bailouts: 1500,
    perBytes: 2500,
  },
  interpreter: { callHeat: NEVER_HOT, loopHeat: NEVER_HOT, weighsPayoff: false, bailouts: 0 },
  compiled: { callHeat: 0, loopHeat: 12, weighsPayoff: false, bailouts: 2, isAlwaysThorough: true },
} as const satisfies Record<string, Policy>;

/** Nanoseconds that an instruction loses each time it is interpreted, by what it works on. */
export const Loss = {
  /** Work on tables and strings is much the same in either tier. */
  other: 2.2,
  integers: 24,
  /** Overstated, since float code gains the most and seldom stops soon. */
  floats: 80,
  classes: 9,
  inlinedCall: 14,
  /** A call from compiled code into the interpreter. */
  entry: 14,
  /** A step of fuel before anything is compiled, when V8 has most likely not yet optimised the interpreter. */
  coldStep: 20,
  /** A step of fuel in quick code, against thorough code. */
  compiledStep: 1,
} as const;

/** Nanoseconds that compiling takes. The first module pays for loading the compiler and warming it up. */
export const Price = { firstModule: 16_000_000, module: 1_500_000, instruction: 80_000 } as const;
/** The same in steps of fuel, for the limit on how much a run may compile. */
export const Steps = { perModule: 10_000, perClockRead: 8_000, instructionsPerRead: 16 } as const;

/** A function that its callers will inline keeps `own` of its loss. The rest counts for callers up to `depth` away. */
export const Share = { own: 0.2, depth: 2 } as const;
/** A function that has caused all the recent loss is expected to lose `whole` times as much again. */
export const Foresight = { whole: 2 } as const;
/** A safepoint credits up to `steps` of fuel to the innermost `frames`. More than that was spent in a library. */
export const Sampling = { frames: 4, steps: 200_000 } as const;

export const Retry = {
  /** An instruction that has failed in this many versions is compiled with no speculation. */
  generalInstruction: 2,
  /** No class is taken as a constant once a function's code has outlived one this often, or its chunk has run this often. */
  outlivings: 2,
  chunkRuns: 3,
  /** From this version on, the whole function is. */
  generalFunction: 10,
  /** After a failed entry into a running loop: the part of a round until the next, and the bail-outs that it counts for. */
  loopEntryWait: 1 / 64,
  loopEntryWeight: 10,
  /** How often the bail-outs that a version may take are doubled, and each of the two waits. */
  bailoutDoublings: 6,
  waitDoublings: 8,
} as const;

/** In instructions: the largest callee `anywhere`, that in a loop or a recursion, and their `total`. */
export const Inlining = {
  quick: { anywhere: 16, repeated: 48, total: 120, depth: 4, takesLoops: false },
  thorough: { anywhere: 60, repeated: 100, total: 400, depth: 7, takesLoops: true },
} as const;

/** The most that each optimisation applies to. */
export const Max = {
  /** Instructions in a function, and bytes of its Wasm, in which each exit may write hundreds of slots. */
  instructions: 3000,
  functionBytes: 256 << 10,
  /** Bytes of Wasm in a VM. */
  codeBytes: 16 << 20,
  /** Types only widen from pass to pass, so this is just a guard against a hang. */
  passes: 24,
  /** Turns per call of an inlined function's loops. With more, the call's cost hardly matters. */
  inlinedTurns: 10,
  /** Shapes, classes or callees that get a case each at one instruction. */
  polymorphism: 4,
  /** Tables in an `__index` chain, and fields read to tell whether a table is a class. */
  classDepth: 12,
  classFields: 8,
  /** Names in a table for which comparing a key with each beats hashing it. */
  comparedNames: 8,
  /** Loads kept for reuse, and values in a virtual object. */
  memos: 16,
  virtualValues: 8,
  /** Instructions in a function that passes itself unboxed numbers. */
  rawRecursion: 60,
  /** Integers or floats boxed so far, for code to assume that none will be. */
  boxes: 1000,
  /** Levels of callees whose code a fork installs along with a function's own. */
  inheritedDepth: 3,
} as const;

/** A loop of this many instructions is worth compiling even if it yields on every turn. */
export const WORTHWHILE_LOOP = 20;
