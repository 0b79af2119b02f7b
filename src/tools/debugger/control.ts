/** One client's hold on the debuggee: what is to stop a run, which runs are stopped, and how they go on. */

import type { DebugProtocol } from "@vscode/debugprotocol";
import { SYNTAX_54 } from "../../../lang/syntax.ts";
import { type Breakpoint, Breakpoints } from "./breakpoints.ts";
import type { Debuggee } from "./debuggee.ts";
import { EVALUATED } from "./evaluation.ts";
import { Inspector } from "./inspector.ts";
import { Refusal } from "./refusal.ts";
import { Sources } from "./sources.ts";
import { Step, type StepKind } from "./stepping.ts";
import type { Stop } from "./stop.ts";
import type { Client, Target } from "./target.ts";
import { listThreads } from "./thread-list.ts";
import { rootOf } from "./threads.ts";

export interface Outlet {
  send(event: string, body?: object): void;
  breakpointMoved(breakpoint: Breakpoint): void;
  /** Ends the session and its connection. */
  dismiss(): void;
}

export class Control implements Client {
  readonly sources = new Sources();
  readonly inspector = new Inspector(this.sources);
  readonly breakpoints = new Breakpoints(this.sources, (moved) =>
    this.outlet.breakpointMoved(moved),
  );
  isMuted = false;
  stopsAtCaught = false;
  stopsAtUncaught = false;
  pause: Client["pause"] = undefined;
  /** The latest is last. */
  private stops: Stop[] = [];

  constructor(
    private readonly debuggee: Debuggee,
    private readonly outlet: Outlet,
  ) {}

  dismiss(): void {
    this.outlet.dismiss();
  }

  /** Lets every run go on, as if there had been no client. */
  release(): void {
    if (this.debuggee.client === this) this.debuggee.client = undefined;
    this.resume(this.stops);
  }

  noteStop(stop: Stop): void {
    const { reason, text, breakpointIds } = stop.cause;
    this.stops.push(stop);
    this.outlet.send("stopped", {
      reason,
      threadId: stop.threadId,
      allThreadsStopped: stop.isAlone,
      text,
      hitBreakpointIds: breakpointIds?.length ? breakpointIds : undefined,
    });
  }

  noteLost(stop: Stop): void {
    stop.end();
    this.stops = this.stops.filter((each) => each !== stop);
    if (this.stops.length === 0) this.inspector.forget();
    this.outlet.send("continued", { threadId: stop.threadId, allThreadsContinued: false });
  }

  log(text: string): void {
    this.outlet.send("output", { category: "console", output: `${text}\n` });
  }

  setBreakpoints(
    source: DebugProtocol.Source,
    asked: readonly DebugProtocol.SourceBreakpoint[],
  ): Breakpoint[] {
    const { debuggee, sources } = this;
    const syntax = debuggee.root?.vm.version.syntax ?? SYNTAX_54;
    const chunks = debuggee.targets().flatMap(({ vm }) => [...vm.functions.chunks()]);
    const list = this.breakpoints.set(sources.placeOf(source), asked, syntax, chunks);
    debuggee.retune();
    return list;
  }

  setErrorFilters(filters: readonly string[]): void {
    this.stopsAtCaught = filters.includes("all") || filters.includes("caught");
    this.stopsAtUncaught = filters.includes("all") || filters.includes("uncaught");
    this.debuggee.retune();
  }

  loadedSources(): DebugProtocol.Source[] {
    const chunks = new Set(this.debuggee.targets().flatMap(({ vm }) => [...vm.functions.chunks()]));
    const sources = [...chunks]
      .filter(({ internal, stripped, name }) => !internal && !stripped && name !== EVALUATED)
      .map((chunk) => this.sources.describe(chunk));
    return [...new Map(sources.map((each) => [each.sourceReference ?? each.path, each])).values()];
  }

  threads(): DebugProtocol.Thread[] {
    const threads = this.debuggee.targets().flatMap(listThreads);
    // Clients pause by thread, so there always is one.
    return threads.length > 0 ? threads : [{ id: 1, name: "main" }];
  }

  stackTrace(asked: DebugProtocol.StackTraceArguments): DebugProtocol.StackTraceResponse["body"] {
    const { target, thread } = this.threadOf(asked.threadId);
    const stop = this.stops.find(({ threadId }) => threadId === asked.threadId);
    // Clients show no stack for a thread that they take to be running, so the resumers' frames follow.
    const threads = stop && !stop.isAlone ? stop.chain : [thread];
    return this.inspector.stackTrace(
      { target, scope: this.stopOf(asked.threadId)?.scope },
      threads,
      stop?.cause.line,
      asked,
    );
  }

  evaluate(asked: DebugProtocol.EvaluateArguments): DebugProtocol.EvaluateResponse["body"] {
    const { root } = this.debuggee;
    if (!root) throw new Refusal("no program is running");
    return this.inspector.evaluate(asked, root);
  }

  errorOf(threadId: number): DebugProtocol.ExceptionInfoResponse["body"] {
    const { text, isCaught } = this.stopOf(threadId)?.cause ?? {};
    if (text === undefined) throw new Refusal(`thread ${threadId} has not stopped at an error`);
    return {
      exceptionId: "error",
      description: text,
      breakMode: isCaught ? "always" : "unhandled",
    };
  }

  /** The main thread stands for whatever runs next, as does one that has ended or yielded. */
  requestPause(threadId: number): void {
    const { target, thread = 0 } = this.findThread(threadId) ?? {};
    if (this.stopOf(threadId)) return;
    const root = target ? rootOf(target.vm, thread) : 0;
    const isOwnRun = target && root !== target.vm.mainThread && target.vm.threads.roots.has(root);
    this.pause = { reason: "pause", ...(isOwnRun && { rootId: target.threadIds.idOf(root) }) };
    this.debuggee.retune();
  }

  stopOnEntry(): void {
    this.pause = { reason: "entry" };
    this.debuggee.retune();
  }

  /** Lets the thread's run go on, or every run if that one is not stopped. Returns whether none is stopped now. */
  continue(threadId: number): boolean {
    const stop = this.stopOf(threadId);
    this.resume(stop ? [stop] : this.stops);
    return this.stops.length === 0;
  }

  step(threadId: number, kind: StepKind): void {
    const stop = this.stopOf(threadId);
    if (!stop) throw new Refusal(`thread ${threadId} is not stopped`);
    const { target, thread } = this.threadOf(threadId);
    target.steps.add(new Step(target.vm, kind, thread));
    this.resume([stop]);
  }

  private resume(stops: readonly Stop[]): void {
    for (const stop of stops) stop.end();
    this.stops = this.stops.filter(({ isOver }) => !isOver);
    if (this.stops.length === 0) this.inspector.forget();
    this.debuggee.retune();
  }

  /** A stop that blocks holds every thread. */
  private stopOf(threadId: number): Stop | undefined {
    const { target, thread = 0 } = this.findThread(threadId) ?? {};
    return (
      this.stops.find(({ isBlocking }) => isBlocking) ??
      this.stops.find(
        (stop) => stop.target === target && stop.root === rootOf(stop.target.vm, thread),
      )
    );
  }

  private findThread(id: number): { target: Target; thread: number } | undefined {
    for (const target of this.debuggee.targets()) {
      const thread = target.threadIds.threadOf(id);
      if (thread !== undefined) return { target, thread };
    }
    return undefined;
  }

  private threadOf(id: number): { target: Target; thread: number } {
    const found = this.findThread(id);
    if (!found) throw new Refusal(`there is no thread ${id}`);
    return found;
  }
}
