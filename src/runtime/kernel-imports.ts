/** The functions that the kernel imports. `kernel/protocol.ts` says what each is for. */

import { copyText } from "../../lang/bytes.ts";
import { parseNumeralIn } from "../../lang/numeral.ts";
import type { Marker } from "../heap/marker.ts";
import type { PageKind } from "../heap/spaces.ts";
import { StateIndex } from "../heap/statics.ts";
import type { LazyCompiler } from "../jit/lazy-compiler.ts";
import { type host, Numeral } from "../kernel/protocol.ts";
import { NEVER_HOT } from "../kernel/routines.ts";
import { formatFloat } from "../value/float-format.ts";
import type { Memory } from "../value/memory.ts";
import { power } from "../value/power.ts";
import { adoptCaller, adoptHandler } from "./driver/adoption.ts";
import type { NativeCallHost, NativeCalls } from "./driver/native-calls.ts";
import { Halt, LimitReached } from "./errors/faults.ts";
import type { Sampler } from "./instruments.ts";
import type { ShapeTree } from "./memory/shape-tree.ts";
import { seedAtRandom } from "./random-state.ts";
import type { StatsKeeper } from "./stats.ts";

export interface ImportsHost extends NativeCallHost {
  readonly nativeCalls: NativeCalls;
  readonly shapes: ShapeTree;
  readonly garbage: { readonly marker: Marker };
  readonly stats: StatsKeeper;
  readonly compiler: LazyCompiler;
  readonly sampler: Sampler | undefined;
  readonly randomEpoch: number;
  readonly onClosable: ((userdata: number) => void) | undefined;
  readonly observeFloat: ((value: number) => void) | undefined;
}

export type KernelImports = Record<keyof typeof host, (...values: number[]) => number | void>;

/** Where C gives a NaN it is an argument that was one, or else the processor's own. Its sign shows when it is printed. */
function orInvalid(result: number, input: number, other: number): number {
  if (result === result) return result;
  return input !== input ? input : other !== other ? other : (input - input) / 0;
}

/** At their worst these take microseconds, and one step of fuel may pay for many. */
const SLOW_ARITHMETIC_STEPS = 4;
const FORMATTING_STEPS = 12;
const SHAPE_STEPS = 4;

const MATHEMATICS = {
  atan2: Math.atan2,
  sin: Math.sin,
  cos: Math.cos,
  exp: Math.exp,
  tan: Math.tan,
  asin: Math.asin,
  acos: Math.acos,
  log2: Math.log2,
  log10: Math.log10,
  log: Math.log,
};

/** A kernel instance is reused by later VMs, so each function asks it which VM it serves now. */
export function kernelImportsFor(instance: { vm: ImportsHost; memory: Memory }): KernelImports {
  const { memory } = instance;
  return {
    ...MATHEMATICS,
    pow(base, exponent) {
      instance.vm.meter.chargeOverhead(SLOW_ARITHMETIC_STEPS);
      return power(base, exponent);
    },
    fmod(left, right) {
      instance.vm.meter.chargeOverhead(SLOW_ARITHMETIC_STEPS);
      return orInvalid(left % right, left, right);
    },
    refill(space) {
      const cell = instance.vm.allocator.refill(space);
      if (cell !== 0 || instance.vm.allocator.mayFail(space)) return cell;
      memory.i32[StateIndex.fixupBytes] = 0;
      throw new Halt(new LimitReached("memory"));
    },
    allocateLarge: (kind, bytes) => instance.vm.allocator.allocateLarge(kind as PageKind, bytes),
    findChildShape(shape, name) {
      instance.vm.meter.chargeOverhead(SHAPE_STEPS);
      return instance.vm.shapes.find(shape, name);
    },
    rememberChildShape: (shape, child) => (instance.vm.shapes.add(shape, child), 0),
    spillGray: () => instance.vm.garbage.marker.spill(),
    scanRoutine: (routine) => instance.vm.garbage.marker.scanRoutine(routine),
    deferIfWeak: (table) => Number(instance.vm.garbage.marker.deferIfWeak(table)),
    deferSlots: (table, start, end) => instance.vm.garbage.marker.deferSlots(table, start, end),
    deferKeys: (table) => instance.vm.garbage.marker.deferKeys(table),
    deferFrames: (thread) => instance.vm.garbage.marker.deferFrames(thread),
    visitRemovedKey: (key) => instance.vm.garbage.marker.weak.visitRemovedKey(key),
    markValuesOf: (key) => instance.vm.garbage.marker.weak.markValuesOf(key),
    noteClosable: (userdata) => instance.vm.onClosable?.(userdata),
    seedAtRandom: () => seedAtRandom(memory, instance.vm.randomEpoch),
    runNative: (frame, top) => instance.vm.nativeCalls.runUnderKernel(frame, top),
    becameHot(routine) {
      const loaded = instance.vm.functions.ofRoutine(routine);
      return loaded ? instance.vm.compiler.becameHot(loaded) : NEVER_HOT;
    },
    bailedOut: (frame, site) => (instance.vm.compiler.bailedOut(frame, site), 0),
    trace: (frame, pc) => Number(instance.vm.hooks.trace(frame, pc)),
    timeCall: (frame, top, nativeStack) =>
      (instance.vm.sampler as Sampler).timeCall(frame, top, nativeStack),
    checkLimits() {
      instance.vm.meter.checkClock();
      if (instance.vm.frame.isTurnOver && instance.vm.meter.isOutOfGrace)
        memory.i32[StateIndex.isOverdue] = 1;
    },
    checkFuel: () => instance.vm.meter.charge(0),
    adoptCaller: (thread, frame, slot) => adoptCaller(instance.vm, thread, frame, slot),
    adoptHandler: (thread, frame) => adoptHandler(instance.vm, thread, frame),
    formatFloat(value, letter, precision, isAlternate, address) {
      instance.vm.meter.chargeOverhead(FORMATTING_STEPS);
      const conversion = String.fromCharCode(letter);
      const text =
        conversion === "s"
          ? instance.vm.version.floatToString(value)
          : formatFloat(value, conversion, precision, isAlternate !== 0);
      copyText(text, memory.u8, address);
      return text.length;
    },
    readNumeral(start, length, target) {
      const { meter, version } = instance.vm;
      const pay = (steps: number): void => meter.chargeOverhead(steps);
      pay(FORMATTING_STEPS);
      const value = parseNumeralIn(memory.u8, start, length, pay, version.NumeralReader);
      if (value === undefined) return Numeral.none;
      if (typeof value === "bigint") memory.words[target >> 3] = value;
      else memory.f64[target >> 3] = value;
      return typeof value === "bigint" ? Numeral.integer : Numeral.float;
    },
    observeFloat(value) {
      if (instance.vm.stats.isCounting) instance.vm.observeFloat?.(value);
    },
    observeHeapNumber() {
      if (instance.vm.stats.isCounting) instance.vm.stats.onHeapNumber?.();
    },
  };
}
