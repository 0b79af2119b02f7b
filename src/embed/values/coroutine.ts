/** A Lua coroutine that the host can step. */

import { pushKept } from "../../../stdlib/library.ts";
import { Thread, ThreadStatus } from "../../heap/objects.ts";
import { Fault, ValueFault } from "../../runtime/errors/faults.ts";
import { traceOfThread } from "../../runtime/errors/limit-traceback.ts";
import { ALL_RESULTS, type Frame, type Resumable } from "../../runtime/frames/native.ts";
import {
  closeCoroutine,
  closeIfPlain,
  resumeProblem,
  statusOf,
} from "../../runtime/threads/coroutines.ts";
import { vmOf } from "../../runtime/vm.ts";
import { Kind } from "../../value/layout.ts";
import { detailsOf, LuaError } from "../errors.ts";
import { type Terms, termsOfRun } from "../runs/call-limits.ts";
import type { CoroutineOptions, CoroutineStatus, CoroutineStep } from "../types.ts";
import { type Boundary, boundaryOf, type Call } from "./boundary.ts";
import { type Handle, handleOf } from "./handle.ts";
import { LuaReference } from "./reference.ts";
import { readValues } from "./to-js.ts";
import { pushValues } from "./to-lua.ts";

type Read<Result> = (slot: number) => Result;

/** What a coroutine with the option `slice` is resumed through. See `slices/slicer.ts`. */
interface Slicer {
  readonly isPaused: boolean;
  resume<Step extends CoroutineStep>(engine: Boundary, terms: Terms, call: Call<Step>): Step;
  resumeAsync<Step extends CoroutineStep>(
    engine: Boundary,
    terms: Terms,
    call: Call<Step>,
  ): Promise<Step>;
  close(engine: Boundary, terms: Terms, call: Call<CoroutineStep>): void;
  drop(): void;
}

const STEPS = { step: resumeForHost, close: closeForHost };

/** Each resume is a call from the host, with limits of its own. */
export class LuaCoroutine
  extends LuaReference
  implements Iterable<unknown>, AsyncIterable<unknown>
{
  readonly #options: CoroutineOptions;
  readonly #slicer: Slicer | undefined;

  /** @internal */
  constructor(options: CoroutineOptions = {}, slicer?: Slicer) {
    super("thread");
    this.#options = options;
    this.#slicer = slicer;
  }

  /** What `coroutine.status` gives. */
  get status(): CoroutineStatus {
    const handle = this.#handle;
    const status = statusOf(boundaryOf(handle).vm, handle.address);
    return this.#slicer?.isPaused ? "suspended" : status;
  }

  /** Runs it until it yields, returns or has used up its slice. An error in it is thrown. */
  resume<Values extends unknown[] = unknown[]>(...args: unknown[]): CoroutineStep<Values> {
    const wasSuspended = this.status === "suspended";
    try {
      const engine = boundaryOf(this.#handle);
      const [terms, step] = [this.#terms, this.#step<Values>(args)];
      return this.#slicer?.resume(engine, terms, step) ?? engine.perform(terms, step);
    } catch (error) {
      throw wasSuspended ? this.#located(error) : error;
    }
  }

  /** As `resume`, but awaits the promises of host functions as `runAsync` does. */
  async resumeAsync<Values extends unknown[] = unknown[]>(
    ...args: unknown[]
  ): Promise<CoroutineStep<Values>> {
    const wasSuspended = this.status === "suspended";
    try {
      const engine = boundaryOf(this.#handle);
      const [terms, step] = [this.#terms, this.#step<Values>(args)];
      return await (this.#slicer?.resumeAsync(engine, terms, step) ??
        engine.startAsync(terms, step));
    } catch (error) {
      throw wasSuspended ? this.#located(error) : error;
    }
  }

  /** Ends it, and closes its `<close>` variables. An error of theirs is thrown. */
  close(): void {
    const engine = boundaryOf(this.#handle);
    const wasPaused = this.#slicer?.isPaused;
    if (wasPaused) this.#slicer?.close(engine, this.#terms, this.#step([]));
    // A slice may have ended just outside the coroutine, which is then still open.
    if (!wasPaused || this.#isLeftOpen) engine.perform(this.#terms, this.#closing());
  }

  override release(): void {
    super.release();
    if (!this.#handle.engineRef.attached) this.#slicer?.drop();
  }

  /** The first value of each yield. Leaving the loop early closes the coroutine. */
  *[Symbol.iterator](): Generator<unknown, void, undefined> {
    try {
      while (this.status !== "dead") {
        const { done, paused, values } = this.resume();
        if (!done && !paused) yield values[0];
      }
    } finally {
      if (this.#isLeftOpen) this.close();
    }
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<unknown, void, undefined> {
    try {
      while (this.status !== "dead") {
        const { done, paused, values } = await this.resumeAsync();
        if (!done && !paused) yield values[0];
      }
    } finally {
      if (this.#isLeftOpen) await boundaryOf(this.#handle).startAsync(this.#terms, this.#closing());
    }
  }

  get #handle(): Handle {
    return handleOf(this) as Handle;
  }

  get #isLeftOpen(): boolean {
    return this.#handle.engineRef.attached !== undefined && this.status === "suspended";
  }

  get #terms(): Terms {
    return termsOfRun(this.#handle, this.#options);
  }

  #call<Result>(name: keyof typeof STEPS, args: unknown[], read: Read<Result>): Call<Result> {
    const engine = boundaryOf(this.#handle);
    const { frame } = engine.vm;
    const push = (): void => {
      pushKept(frame, `host.coroutine.${name}`, Kind.function, () => frame.pushNative(STEPS[name]));
      frame.pushReference(Kind.thread, this.#handle.address);
      pushValues(engine, args, "args");
    };
    return { results: ALL_RESULTS, reading: this.#options, push, read };
  }

  #step<Values extends unknown[]>(args: unknown[]): Call<CoroutineStep<Values>> {
    return this.#call("step", args, (slot) => ({
      done: this.status === "dead",
      values: readValues(boundaryOf(this.#handle), slot, this.#options) as Values,
    }));
  }

  #closing(): Call<void> {
    return this.#call("close", [], () => {});
  }

  /** Gives an error the traceback of the failed coroutine, which says more than that of the call that resumed it. */
  #located(error: unknown): unknown {
    const { engineRef, address } = this.#handle;
    if (!(error instanceof LuaError) || !engineRef.attached) return error;
    const engine = boundaryOf(this.#handle);
    if (engine.vm.memory.get(address, Thread.status) !== ThreadStatus.failed) return error;
    return Object.assign(
      error,
      detailsOf(engine.enter({}, () => traceOfThread(engine.vm, address))),
    );
  }
}

// The host resumes and closes a coroutine through the library functions below. The coroutine is in slot 1.

/** The kernel does the resuming. It calls this only when it cannot, to get the message. */
function refuseToResume(frame: Frame): number {
  frame.pushBoolean(false);
  frame.pushString(resumeProblem(vmOf(frame), frame.address(1)));
  return 2;
}

/** Returns what the coroutine yields or returns, and raises what it raises. */
function* resumeForHost(frame: Frame): Resumable {
  const count = frame.top;
  if (!frame.reserve(count + 1)) throw new Fault("too many arguments to resume", 0);
  const makeResume = (): number => frame.pushBuiltin("coroutine.resume", refuseToResume);
  const succeeded = pushKept(frame, "host.coroutine.resume", Kind.function, makeResume);
  for (let slot = 1; slot <= count; slot++) frame.pushCopy(slot);
  yield frame.call(succeeded, ALL_RESULTS);
  if (!frame.isTruthy(succeeded)) throw new ValueFault(succeeded + 1);
  return frame.top - succeeded;
}

/** Raises the error of a `__close` handler, but not the one that the coroutine had already died of. */
function* closeForHost(frame: Frame): Resumable {
  const vm = vmOf(frame);
  const status = statusOf(vm, frame.address(1));
  if (status === "running" || status === "normal")
    throw new Fault(`cannot close a ${status} coroutine`, 0);
  if (closeIfPlain(vm, frame.address(1))) return 0;
  const earlier = vm.frame.pushFrom(frame.address(1) + Thread.error);
  const error = yield* closeCoroutine(vm, 1);
  if (error === 0 || (status === "dead" && frame.rawEquals(error, earlier))) return 0;
  throw new ValueFault(error);
}
