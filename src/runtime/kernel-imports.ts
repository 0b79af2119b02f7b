/** The functions that the kernel imports. `kernel/protocol.ts` says what each is for. */

import { copyText } from "../../lang/bytes.ts";
import { parseNumeralIn } from "../../lang/numeral.ts";
import type { Marker } from "../heap/marker.ts";
import type { PageKind } from "../heap/spaces.ts";
import { StateIndex } from "../heap/statics.ts";
import type { Compiler } from "../jit/compiler.ts";
import { type host, Numeral } from "../kernel/protocol.ts";
import { NEVER_HOT } from "../kernel/routines.ts";
import { formatFloat } from "../value/float-format.ts";
import type { Memory } from "../value/memory.ts";
import { power } from "../value/power.ts";
import { adoptCaller } from "./driver/adoption.ts";
import type { NativeCallHost, NativeCalls } from "./driver/native-calls.ts";
import { Halt, LimitReached } from "./errors/faults.ts";
import type { ShapeTree } from "./memory/shape-tree.ts";
import { seedAtRandom } from "./random-state.ts";
import type { StatsKeeper } from "./stats.ts";

export interface ImportsHost extends NativeCallHost {
  readonly nativeCalls: NativeCalls;
  readonly shapes: ShapeTree;
  readonly garbage: {
    readonly marker: Marker;
  };
  readonly stats: StatsKeeper;
  readonly compiler: Compiler;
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

/** A kernel instance outlives its VM, so each function asks it for the present one. */
export function kernelImportsFor(kernelInstance: {
  readonly vm: ImportsHost;
  readonly memory: Memory;
}): KernelImports {
  const { memory } = kernelInstance;
  return {
    ...MATHEMATICS,
    pow(base, exponent) {
      kernelInstance.vm.meter.chargeOverhead(SLOW_ARITHMETIC_STEPS);
      return power(base, exponent);
    },
    fmod(left, right) {
      kernelInstance.vm.meter.chargeOverhead(SLOW_ARITHMETIC_STEPS);
      return orInvalid(left % right, left, right);
    },
    refill(space) {
      const cell = kernelInstance.vm.allocator.refill(space);
      if (cell !== 0 || kernelInstance.vm.allocator.mayFail(space)) return cell;
      memory.i32[StateIndex.fixupBytes] = 0;
      throw new Halt(new LimitReached("memory"));
    },
    allocateLarge: (kind, bytes) =>
      kernelInstance.vm.allocator.allocateLarge(kind as PageKind, bytes),
    findChildShape(shape, name) {
      kernelInstance.vm.meter.chargeOverhead(SHAPE_STEPS);
      return kernelInstance.vm.shapes.find(shape, name);
    },
    rememberChildShape: (shape, child) => (kernelInstance.vm.shapes.add(shape, child), 0),
    spillGray: () => kernelInstance.vm.garbage.marker.spill(),
    scanRoutine: (routine) => kernelInstance.vm.garbage.marker.scanRoutine(routine),
    deferIfWeak: (table) => Number(kernelInstance.vm.garbage.marker.deferIfWeak(table)),
    deferSlots: (table, start, end) =>
      kernelInstance.vm.garbage.marker.deferSlots(table, start, end),
    deferKeys: (table) => kernelInstance.vm.garbage.marker.deferKeys(table),
    deferFrames: (thread) => kernelInstance.vm.garbage.marker.deferFrames(thread),
    visitRemovedKey: (key) => kernelInstance.vm.garbage.marker.weak.visitRemovedKey(key),
    markValuesOf: (key) => kernelInstance.vm.garbage.marker.weak.markValuesOf(key),
    noteClosable: (userdata) => kernelInstance.vm.onClosable?.(userdata),
    seedAtRandom: () => seedAtRandom(memory, kernelInstance.vm.randomEpoch),
    runNative: (frame, top) => kernelInstance.vm.nativeCalls.runUnderKernel(frame, top),
    becameHot(routine) {
      const loaded = kernelInstance.vm.functions.ofRoutine(routine);
      return loaded ? kernelInstance.vm.compiler.becameHot(loaded) : NEVER_HOT;
    },
    bailedOut: (frame, site) => (kernelInstance.vm.compiler.bailedOut(frame, site), 0),
    trace: (frame, pc) => Number(kernelInstance.vm.hooks.trace(frame, pc)),
    checkLimits() {
      kernelInstance.vm.meter.checkClock();
      if (kernelInstance.vm.frame.isTurnOver && kernelInstance.vm.meter.isOutOfGrace)
        memory.i32[StateIndex.isOverdue] = 1;
    },
    checkFuel: () => kernelInstance.vm.meter.charge(0),
    adoptCaller: (thread, frame, slot) => adoptCaller(kernelInstance.vm, thread, frame, slot),
    formatFloat(value, conversion, precision, isAlternate, address) {
      kernelInstance.vm.meter.chargeOverhead(FORMATTING_STEPS);
      const text = formatFloat(
        value,
        String.fromCharCode(conversion),
        precision,
        isAlternate !== 0,
      );
      copyText(text, memory.u8, address);
      return text.length;
    },
    readNumeral(start, length, target) {
      const { meter } = kernelInstance.vm;
      meter.chargeOverhead(FORMATTING_STEPS);
      const value = parseNumeralIn(memory.u8, start, length, (steps) =>
        meter.chargeOverhead(steps),
      );
      if (value === undefined) return Numeral.none;
      if (typeof value === "bigint") memory.words[target >> 3] = value;
      else memory.f64[target >> 3] = value;
      return typeof value === "bigint" ? Numeral.integer : Numeral.float;
    },
    observeFloat(value) {
      if (kernelInstance.vm.stats.isCounting) kernelInstance.vm.observeFloat?.(value);
    },
    observeHeapNumber() {
      if (kernelInstance.vm.stats.isCounting) kernelInstance.vm.stats.onHeapNumber?.();
    },
  };
}
