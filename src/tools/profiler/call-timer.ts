/**
 * Times calls of library and host functions, inside which there is no safepoint. Reading the clock at every call would
 * take longer than most calls do. So each call site counts down in the kernel, and the call that reaches zero stands for
 * all since the last. A site whose calls are long has every one timed.
 */

import { Closure, Routine } from "../../heap/objects.ts";
import { Link } from "../../heap/stack.ts";
import {
  CALL_COUNTDOWNS,
  COUNTDOWN_BYTES,
  COUNTDOWN_MASK,
  StateIndex,
} from "../../heap/statics.ts";
import { FROM_NATIVE, Signal, UNWINDING } from "../../kernel/protocol.ts";
import { ENTER, Entry, NATIVE_ROUTINE } from "../../kernel/routines.ts";
import { readStopwatch } from "../../runtime/stopwatch.ts";
import type { Vm } from "../../runtime/vm.ts";
import { Kind, WORD } from "../../value/layout.ts";
import type { Place, StackReader } from "./stacks.ts";

type EntryFunction = (frame: number, top: number, nativeStack: number) => number;

/** A library function that takes fewer milliseconds is too short to time, and counts as part of its caller. */
const SHORTEST = 0.0002;
const MOST_UNTIMED = 0x7fff;
const UNTIMED_WITH_FUNCTIONS = 256;

/** A call after a pause runs cold, and so does the code that times it. So of frequent calls the last of a few in a row counts. */
const WARM_UP = { calls: 3, leastUntimed: 16 } as const;

/** The call sites that share a countdown. */
class Site {
  /** How many calls the next timed one stands for, and how many there have been before those. */
  calls = 1;
  earlierCalls = 0;
  usualMs: number | undefined = undefined;
  /** While its calls are being timed: where the first of them was, and how many are left that will not count. */
  place: Place | undefined = undefined;
  warmUps = 0;

  constructor(
    /** The index of its countdown. */
    readonly slot: number,
    /** The running time when the countdown began. */
    public since: number,
  ) {}
}

interface Call {
  readonly site: Site;
  /** The driver's depth, which is greater while a host function runs Lua code. */
  readonly depth: number;
  ms: number;
  /** The stopwatch when it last went on, or -1 while it waits for such code. */
  runningSince: number;
  /** What the collector and the compiler had taken by then. */
  aside: number;
}

export interface CallListener {
  readonly interval: number;
  addCall(place: Place, ms: number): void;
}

export class CallTimer {
  private readonly sites = new Map<number, Site>();
  private readonly startedAt: number;
  /** The frame of the call for which the native stack is being dropped, and then where that call is. */
  private wanted = 0;
  private place: Place | undefined = undefined;
  /** The calls that are being timed, innermost last. */
  private readonly open: Call[] = [];

  constructor(
    private readonly vm: Vm,
    private readonly stacks: StackReader,
    private readonly listener: CallListener,
  ) {
    this.startedAt = vm.meter.runningTime.readMs();
    this.fillCountdowns(1);
  }

  /** As `host.timeCall`. It first has compiled code write out its frames, and the driver then makes the call again. */
  time(frame: number, top: number, nativeStack: number): number {
    const { memory, kernelInstance, driver } = this.vm;
    const { place } = this;
    const hash = (memory.get(frame, Link.returnTo) >>> 2) & COUNTDOWN_MASK;
    const slot = (CALL_COUNTDOWNS + hash) >> 1;
    const routine = memory.get(memory.get(frame, Link.closure), Closure.routine);
    const entry = kernelInstance.table.get(memory.get(routine, Routine.entry)) as EntryFunction;
    this.place = undefined;
    if (routine !== NATIVE_ROUTINE && this.passesFunction(frame, top)) {
      memory.u16[slot] = UNTIMED_WITH_FUNCTIONS;
      return entry(frame, top, nativeStack);
    }
    let site = this.sites.get(slot);
    if (!site) this.sites.set(slot, (site = new Site(slot, this.startedAt)));
    site.place ??= place;
    if (!site.place) return this.dropNativeStack(frame, top, slot);

    const call: Call = { site, depth: driver.depth, ms: 0, runningSince: 0, aside: this.aside() };
    this.open.push(call);
    // A call that declines at once shows what the timing adds.
    const declining = kernelInstance.table.get(Entry.native) as EntryFunction;
    const before = readStopwatch();
    declining(frame, top, FROM_NATIVE);
    const started = readStopwatch();
    const end = entry(frame, top, nativeStack);
    // If the kernel is stopping, the driver finishes the call.
    const ended = end === UNWINDING ? -1 : readStopwatch();
    call.ms = before - started;
    call.runningSince = started;
    if (ended >= 0) this.closeFrom(call.depth, ended);
    return end;
  }

  beforeKernel(): void {
    if (this.open.length > 0) this.closeFrom(this.vm.driver.depth, readStopwatch());
    if (this.wanted === 0) return;
    const { frame, memory } = this.vm;
    const isAgain = this.wanted === frame.base && memory.i32[StateIndex.pc] === ENTER;
    this.place = isAgain ? this.stacks.read(frame.base, ENTER) : undefined;
    this.wanted = 0;
  }

  afterRun(): void {
    this.place = undefined;
    if (this.open.length === 0) return;
    this.closeFrom(this.vm.driver.depth + 1, readStopwatch());
    const outer = this.open.at(-1);
    if (!outer) return;
    outer.aside = this.aside();
    outer.runningSince = readStopwatch();
  }

  /** Ends the calls from this depth in, and stops the clock for the one that is then innermost. */
  closeFrom(depth: number, now: number): void {
    const { open } = this;
    const innermost = open.at(-1);
    if (innermost && innermost.runningSince >= 0) {
      innermost.ms += now - innermost.runningSince - (this.aside() - innermost.aside);
      innermost.runningSince = -1;
    }
    while (open.length > 0 && open[open.length - 1].depth >= depth) this.credit(open.pop() as Call);
  }

  remove(): void {
    this.fillCountdowns(0);
  }

  private aside(): number {
    return this.vm.stats.collectorMs + this.vm.compiler.compileMs;
  }

  private fillCountdowns(calls: number): void {
    this.vm.memory.u16.fill(calls, CALL_COUNTDOWNS >> 1, (CALL_COUNTDOWNS + COUNTDOWN_BYTES) >> 1);
  }

  /** An intrinsic such as `gsub` would call it, and have that function's time taken for its own. */
  private passesFunction(frame: number, top: number): boolean {
    for (let slot = frame + WORD; slot < top; slot += WORD)
      if (this.vm.memory.kindAt(slot) === Kind.function) return true;
    return false;
  }

  private dropNativeStack(frame: number, top: number, slot: number): number {
    const { i32, u16 } = this.vm.memory;
    u16[slot] = 1;
    i32[StateIndex.frame] = this.wanted = frame;
    i32[StateIndex.top] = top;
    i32[StateIndex.pc] = ENTER;
    i32[StateIndex.signal] = Signal.proceed;
    return UNWINDING;
  }

  private credit({ site, ms: measured }: Call): void {
    const { u16 } = this.vm.memory;
    const ms = Math.max(measured, SHORTEST / 8);
    const { calls, since, place, slot, usualMs = ms } = site;
    // A slow call always counts.
    if (site.warmUps-- > 0 && ms < this.listener.interval) return void (u16[slot] = 1);
    const now = this.vm.meter.runningTime.readMs();
    // One slow call says little about the others.
    const typical = Math.min(ms, 4 * usualMs);
    const isShort = usualMs < SHORTEST && place?.path[0]?.kind !== "host";
    const estimate = isShort ? ms - typical : Math.min(ms + (calls - 1) * typical, now - since);
    if (place && estimate > SHORTEST / 2) this.listener.addCall(place, estimate);

    site.usualMs = usualMs + (typical - usualMs) / 4;
    site.earlierCalls += calls;
    site.since = now;
    site.place = undefined;
    // The calls after the last timed one go uncounted, so the count grows slowly.
    const mean = Math.min(
      isShort ? Infinity : this.listener.interval / site.usualMs,
      isShort ? site.earlierCalls : site.earlierCalls / 4,
      MOST_UNTIMED,
    );
    site.calls = Math.ceil(mean * (0.5 + Math.random()));
    site.warmUps = site.calls < WARM_UP.leastUntimed ? 0 : WARM_UP.calls;
    u16[slot] = site.calls - site.warmUps;
  }
}
