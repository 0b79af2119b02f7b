/** A VM under test, with the two functions that programs report through, and a global `isSubject`. */

import { Script, createContext } from "node:vm";
import type { VersionName } from "../../lang/syntax.ts";
import { StateIndex } from "../../src/heap/statics.ts";
import type { Tier } from "../../src/jit/compiler.ts";
import { Budget } from "../../src/runtime/limits/budget.ts";
import { loadChunk } from "../../src/runtime/loading/chunks.ts";
import { Halt, LimitReached, MEMORY_FAULT } from "../../src/runtime/errors/faults.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { Run } from "../../src/runtime/driver/run.ts";
import { StandardVm as Vm } from "../../stdlib/vm.ts";
import { formatFloat } from "../../src/value/float-format.ts";
import { parseMode } from "../../src/value/modes.ts";
import type { Host } from "../../stdlib/host.ts";
import { LIBRARY_NAMES, openLibraries } from "../../stdlib/index.ts";

export interface Configuration {
  readonly version?: VersionName;
  readonly mode: string;
  readonly tier: Tier;
  /** For tier "auto": the calls or turns after which code is hot, in place of thousands. If even, it is compiled thoroughly. */
  readonly heat?: number;
  readonly collector?: "incremental" | "full";
  readonly nurserySize?: number;
  /** Verifies and collects every few allocations and safepoints, and then ever more rarely. */
  readonly stress?: boolean;
  /** Has the kernel stop for the driver after this many steps. */
  readonly slice?: number;
}

export const OUT_OF_FUEL = "out of fuel";
const HANG_MS = 120_000;
/** With stress, each gap between collections is this much longer than the last. */
const GAP_GROWTH = { full: 1.4, incremental: 1.2 };
const FIRST_GAP = 20;
const SILENT = { write() {}, writeBytes() {}, flush() {} };
const HOST: Host = { stdout: SILENT, stderr: SILENT, ignoreEnvironment: true, sandboxed: false };
const WORK = new Script("work()");
const watched = createContext();
const bits = new DataView(new ArrayBuffer(8));

/** As `describe` in oracle.ts. */
function describe(frame: Frame, slot: number, isInside = false): string {
  if (frame.typeOf(slot) === "number" && !frame.version.hasIntegers)
    return formatFloat(frame.number(slot), "g", 17).replace("-nan", "nan");
  if (frame.isInteger(slot)) return String(frame.integer(slot));
  if (frame.isFloat(slot)) {
    const value = frame.number(slot);
    bits.setFloat64(0, value);
    return Number.isNaN(value) ? "nan" : `f${bits.getBigInt64(0)}`;
  }
  if (frame.isString(slot)) return `"${frame.string(slot).replaceAll("\n", "\\n")}"`;
  if (frame.typeOf(slot) === "boolean") return String(frame.isTruthy(slot));
  if (!frame.isTable(slot) || isInside) return frame.typeOf(slot);
  const parts: string[] = [];
  const take = (pushed: number): boolean => {
    const isPresent = !frame.isNil(pushed);
    parts.push(describe(frame, pushed, true));
    frame.top = pushed - 1;
    return isPresent;
  };
  for (let index = 1; take(frame.rawGetIndex(slot, index)); index++);
  for (const name of "xyzpq") take(frame.rawGetField(slot, name));
  return `{${parts.join(",")}}`;
}

/** Throws if `work` does not return, even from a loop in Wasm. */
export function withWatchdog<Result>(work: () => Result): Result {
  watched.work = work;
  const before = process.cpuUsage();
  try {
    return WORK.runInContext(watched, { timeout: HANG_MS }) as Result;
  } catch (thrown) {
    if ((thrown as { code?: string } | undefined)?.code !== "ERR_SCRIPT_EXECUTION_TIMEOUT")
      throw thrown;
    // This tells a hang from a process that was suspended or starved.
    const used = Math.round(process.cpuUsage(before).user / 1e6);
    throw new Error(`no result in ${HANG_MS / 1000} s, of which it ran for ${used} s`, {
      cause: thrown,
    });
  }
}

export function setHeat({ compiler }: Pick<Vm, "compiler">, { heat, tier }: Configuration): void {
  if (heat === undefined || tier !== "auto") return;
  const isAlwaysThorough = heat % 2 === 0;
  compiler.policy = {
    callHeat: heat,
    loopHeat: heat,
    bailouts: heat,
    weighsPayoff: false,
    isAlwaysThorough,
  };
}

export class Subject {
  readonly vm: Vm;
  // These are about the last call.
  shown: string[] = [];
  noted: string[] = [];
  fuelUsed = 0;
  private requests = { count: 0, next: 0 };

  constructor(readonly configuration: Configuration) {
    const { version, mode, tier, collector, nurserySize, stress, slice } = configuration;
    this.vm = new Vm({ version, mode: parseMode(mode), tier, collector, nurserySize });
    openLibraries(this.vm.frame, HOST, LIBRARY_NAMES);
    this.addReporter("show", (line) => this.shown.push(line));
    this.addReporter("note", (line) => this.noted.push(line));
    const { frame } = this.vm;
    frame.rawSetField(frame.pushGlobals(), "isSubject", frame.pushBoolean(true));
    frame.top = 0;
    setHeat(this.vm, configuration);
    if (stress) this.collectOften();
    if (slice) this.shortenSlices(slice);
  }

  /** Runs a chunk, and says how it ended. Anything that it throws is a fault in the VM. */
  run(source: string, fuel: number): string {
    return this.call(fuel, (frame) => {
      const problem = loadChunk(frame, source, "=program", "t");
      if (problem !== undefined) throw new SyntaxError(problem);
    });
  }

  callGlobal(name: string, fuel: number, argument?: string): string {
    return this.call(fuel, (frame) => {
      frame.copy(frame.rawGetField(frame.pushGlobals(), name), 1);
      frame.top = 1;
      if (argument !== undefined) frame.pushString(argument);
    });
  }

  /** `push` pushes a function and its arguments. */
  private call(fuel: number, push: (frame: Frame) => void): string {
    const { frame, driver } = this.vm;
    const budget = new Budget(fuel);
    this.shown = [];
    this.noted = [];
    this.requests = { count: 0, next: FIRST_GAP };
    try {
      push(frame);
      const outcome = driver.start(new Run(budget), 1, 0);
      return outcome === "failed" ? `failed ${describe(frame, 1)}` : outcome;
    } catch (thrown) {
      if (thrown === MEMORY_FAULT) return 'failed "not enough memory"';
      if (thrown instanceof Halt && thrown.reason instanceof LimitReached) return OUT_OF_FUEL;
      throw thrown;
    } finally {
      this.fuelUsed = fuel - budget.fuel;
      frame.top = 0;
    }
  }

  verify(): void {
    const { allocator, garbage } = this.vm;
    const wasStressed = allocator.stress;
    allocator.stress = true;
    garbage.collect();
    allocator.stress = wasStressed;
  }

  private addReporter(name: string, report: (line: string) => void): void {
    const { frame } = this.vm;
    const native = (frame: Frame): number => {
      report(Array.from({ length: frame.top }, (_, at) => describe(frame, at + 1)).join(" "));
      return 0;
    };
    frame.rawSetField(frame.pushGlobals(), name, frame.pushNative(native));
    frame.top = 0;
  }

  private collectOften(): void {
    const { allocator } = this.vm;
    const request = allocator.requestCollection.bind(allocator);
    allocator.stress = true;
    allocator.requestCollection = () => {
      const { requests } = this;
      if (++requests.count < requests.next) return;
      requests.next = requests.count * GAP_GROWTH[this.configuration.collector ?? "incremental"];
      request();
    };
  }

  private shortenSlices(steps: number): void {
    const { meter, memory, allocator } = this.vm;
    const refuel = meter.refuel.bind(meter);
    meter.refuel = () => {
      refuel();
      const excess = Math.max(memory.i32[StateIndex.fuel] - steps, 0);
      memory.i32[StateIndex.fuel] -= excess;
      memory.i32[StateIndex.parkedFuel] += excess;
      if (allocator.stress) allocator.requestCollection();
    };
  }
}
