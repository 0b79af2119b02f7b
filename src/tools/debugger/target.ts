/** One VM under the debugger: what it is told by the driver, and how a run stops. */

import type { Engine, Tool } from "../../embed/engine.ts";
import { requestSafepoint } from "../../heap/allocator.ts";
import type { PausableWork } from "../../heap/groups.ts";
import type { Marker } from "../../heap/marker.ts";
import { StateIndex } from "../../heap/statics.ts";
import { CROSSING_STEPS } from "../../runtime/driver/native-calls.ts";
import type { Watcher } from "../../runtime/driver/watcher.ts";
import type { Resumable } from "../../runtime/frames/native.ts";
import type { Budget } from "../../runtime/limits/budget.ts";
import type { HeapUser } from "../../runtime/memory/garbage.ts";
import { topLevel } from "../../runtime/threads/call-stack.ts";
import type { Vm } from "../../runtime/vm.ts";
import type { Breakpoint, Breakpoints } from "./breakpoints.ts";
import { fateOfError } from "./catching.ts";
import type { Channel } from "./channel.ts";
import { holdClocks, offTheClock } from "./clocks.ts";
import { describeAsText } from "./display.ts";
import { holds, interpolate } from "./evaluation.ts";
import { inspect, isInspecting } from "./inspection.ts";
import type { Step } from "./stepping.ts";
import { Stop, type StopCause } from "./stop.ts";
import { luaLevels, rootOf, ThreadIds } from "./threads.ts";
import { type Arrival, type Interests, Tracer } from "./tracer.ts";
import { CallFrame } from "./call-frame.ts";

/** What the client has asked for, and how it is told. */
export interface Client {
  /** Whether the program is to run without ever stopping. */
  readonly isMuted: boolean;
  readonly breakpoints: Breakpoints;
  readonly stopsAtCaught: boolean;
  readonly stopsAtUncaught: boolean;
  /** The stop that is asked for: of the run that has this thread at its root, or of the first to run. */
  pause: { readonly reason: "pause" | "entry"; readonly rootId?: number } | undefined;
  noteStop(stop: Stop): void;
  /** The stop's run has ended, by an abort or with its VM. */
  noteLost(stop: Stop): void;
  log(text: string): void;
}

/** What all the VMs of one debugger share. */
export interface Family {
  readonly channel: Channel;
  readonly client: Client | undefined;
  add(fork: Engine): void;
  remove(target: Target): void;
  engines(): Engine[];
  newThreadId(): number;
  retune(): void;
}

export class Target implements Watcher, Tool, HeapUser, Interests {
  readonly vm: Vm;
  readonly threadIds: ThreadIds;
  readonly steps = new Set<Step>();
  /** The objects that the client can still ask about. */
  readonly pinned = new Set<number>();
  isTracing = false;
  breakpoints: Breakpoints | undefined = undefined;
  private readonly tracer: Tracer;
  /** The threads whose next error is one that the client has seen already. */
  private readonly rethrowers = new Set<number>();

  /** `forkNumber` is 0 for the VM that the host gave. */
  constructor(
    readonly engine: Engine,
    private readonly family: Family,
    readonly forkNumber: number,
  ) {
    const vm = (this.vm = engine.vm);
    this.threadIds = new ThreadIds(vm, () => family.newThreadId());
    this.tracer = new Tracer(vm, this);
    vm.watcher = this;
    engine.tools = [...engine.tools, this];
    vm.garbage.users.push(this);
    this.retune();
  }

  private get client(): Client | undefined {
    return this.family.client?.isMuted ? undefined : this.family.client;
  }

  /** The client's wishes have changed. The slow kernel runs only while one of them needs it. */
  retune(): void {
    const { vm, steps } = this;
    const { client } = this;
    for (const step of steps) if (!client || step.isLost) steps.delete(step);
    this.breakpoints = client?.breakpoints.isEmpty ? undefined : client?.breakpoints;
    const wasTracing = this.isTracing;
    this.isTracing =
      Boolean(this.breakpoints ?? client?.pause ?? client?.stopsAtCaught) || steps.size > 0;
    this.tracer.reset(this.isTracing);
    if (this.isTracing !== wasTracing) vm.hooks.noteWatcherChange();
  }

  leave(): void {
    const { users } = this.vm.garbage;
    users.splice(users.indexOf(this), 1);
    this.vm.watcher = undefined;
    this.engine.tools = this.engine.tools.filter((tool) => tool !== this);
  }

  onFork(fork: Engine): void {
    this.family.add(fork);
  }

  onClose(): void {
    this.family.remove(this);
  }

  pin(object: number): void {
    this.pinned.add(object);
    this.vm.garbage.noteNewlyHeld(object);
  }

  markRoots(marker: Marker): void {
    for (const object of this.pinned) marker.mark(object);
    for (const { chain } of this.steps) for (const thread of chain) marker.mark(thread);
  }

  forgetUnmarked(): PausableWork {
    return this.threadIds.forgetUnmarked();
  }

  get hasPause(): boolean {
    return this.family.client?.pause !== undefined;
  }

  isPausing(thread: number): boolean {
    const pause = this.family.client?.pause;
    if (pause?.rootId === undefined) return pause !== undefined;
    return this.threadIds.threadOf(pause.rootId) === rootOf(this.vm, thread);
  }

  stopsAt(frame: number, pc: number, hasEntered: boolean): boolean {
    return !isInspecting() && this.tracer.stopsAt(frame, pc, hasEntered);
  }

  atInstruction(): void {
    this.vm.driver.interrupt("hook", this.arrive(this.tracer.arrival as Arrival));
  }

  beforeKernel(): void {
    const { memory, meter } = this.vm;
    memory.i32[StateIndex.untracedSize] = 0;
    // The traced kernel stops at every library function, which must not bring a run nearer to its limit on overhead.
    for (let each: Budget | undefined = meter.budget; each && this.isTracing; each = each.parent)
      each.overhead += CROSSING_STEPS;
    // A script that mostly waits for the host would take long to reach a safepoint.
    if (this.family.channel.hasMail && !isInspecting()) requestSafepoint(memory);
  }

  atSafepoint(): void {
    const { driver } = this.vm;
    if (isInspecting()) return;
    if (this.steps.size > 0 && [...this.steps].some((step) => step.isLost)) this.retune();
    // Finalizers may be about to run, and then the mail waits for the next safepoint.
    if (this.family.channel.hasMail && !driver.run.isWaking)
      driver.interrupt("hook", this.readMail());
  }

  atError(): Resumable<void> | undefined {
    const { vm } = this;
    const { client } = this;
    if (isInspecting() || this.rethrowers.delete(vm.threads.current)) return undefined;
    if (!client?.stopsAtCaught && !client?.stopsAtUncaught) return undefined;
    // An error that comes from another task has had its turn there.
    if (topLevel(vm)?.origin) return undefined;
    const { isCaught, rethrowers } = fateOfError(vm);
    const isWanted = isCaught ? client.stopsAtCaught : client.stopsAtUncaught;
    if (!isWanted || luaLevels(vm, vm.threads.current).next().done) return undefined;
    return this.stopAtError(isCaught, rethrowers);
  }

  private *stopAtError(isCaught: boolean, rethrowers: readonly number[]): Resumable<void> {
    const { frame } = this.vm;
    // The error is just below this frame and its anchor.
    const text = inspect(this.engine, () => describeAsText(this.vm, frame.pushCopy(-2)));
    yield* this.stop({ reason: "exception", text, isCaught });
    for (const thread of rethrowers) this.rethrowers.add(thread);
  }

  // eslint-disable-next-line require-yield
  private *readMail(): Resumable {
    offTheClock(this.family.engines(), () => this.family.channel.deliver());
    return 0;
  }

  private *arrive(arrival: Arrival): Resumable {
    const { memory, threads } = this.vm;
    const entered = memory.i32[StateIndex.entered];
    const { client } = this.family;
    for (const line of arrival.lines) {
      if (!client || client !== this.family.client) break;
      const hit = (arrival.breakpoints?.get(line) ?? []).filter((each) => this.hit(each, client));
      const pause = this.isPausing(threads.current) ? client.pause : undefined;
      if (!pause && hit.length === 0 && !arrival.endsStep()) continue;
      if (pause) client.pause = undefined;
      const reason = pause?.reason ?? (hit.length > 0 ? "breakpoint" : "step");
      yield* this.stop({ reason, line, breakpointIds: hit.map(({ id }) => id) });
    }
    if (this.isTracing) arrival.pass();
    // A script's hook has yet to be told of the call.
    memory.i32[StateIndex.entered] = entered;
    return 0;
  }

  /** Whether the breakpoint stops the run. One whose condition fails does, so that the mistake is seen. A log point never does. */
  private hit(breakpoint: Breakpoint, client: Client): boolean {
    const { condition, logMessage } = breakpoint.asked;
    const inFrame = <Result>(
      work: (vm: Vm, frame: CallFrame, text: string) => Result,
      text: string,
    ): Result =>
      inspect(
        this.engine,
        () => work(this.vm, CallFrame.innermost(this), text),
        this.vm.meter.budget.scope,
      );
    try {
      if (condition?.trim() && !inFrame(holds, condition)) return false;
      if (!breakpoint.hit()) return false;
      if (!logMessage) return true;
      client.log(inFrame(interpolate, logMessage));
      return false;
    } catch (error) {
      client.log(`The breakpoint on line ${breakpoint.line} failed: ${(error as Error).message}`);
      return !logMessage;
    }
  }

  /** An asynchronous run waits as it would for a promise. Any other blocks the thread, and with it every run. */
  private *stop(cause: StopCause): Resumable<void> {
    const { vm, family } = this;
    const { frame, threads, driver } = vm;
    const { client, channel } = family;
    if (!client) return;
    const { run } = driver;
    const runCount = family.engines().reduce((count, { asyncRuns }) => count + asyncRuns.size, 0);
    const stop = new Stop(this, cause, !run.isAsync || runCount === 1);
    for (const step of this.steps) if (step.chain.at(-1) === stop.root) this.steps.delete(step);
    family.retune();
    if (vm.holdsOutput) vm.showOutput();
    client.noteStop(stop);
    if (stop.isBlocking) {
      offTheClock(family.engines(), () => channel.deliverUntil(() => stop.isOver));
      // A step may have run off the end of the call by the time that the host's code is done.
      return queueMicrotask(() => family.retune());
    }
    const state = threads.currentState;
    const activation = state.innermost;
    const releaseClocks = holdClocks([run.budget], run.tasks ? [run.tasks] : []);
    const end = (): void => {
      activation.cleanUp = undefined;
      state.quiet--;
      releaseClocks();
      if (!stop.isOver) client.noteLost(stop);
    };
    activation.cleanUp = end;
    // The run's other tasks stand still too, as they do during a hook.
    state.quiet++;
    yield frame.wait(channel.keepAliveFor(stop.ending));
    end();
  }
}
