/** The two functions that the package exports for host functions to call. */

import type { LuaFrame } from "../runtime/errors/trace.ts";
import type { Engine } from "./engine.ts";
import type { Lua } from "./lua.ts";
import defer * as currentRuns from "./runs/current-run.ts";
import { hosting, Suspension } from "./runs/hosting.ts";

export interface CurrentRun<Context = unknown> {
  readonly lua: Lua;
  /** The option `context` of the run. */
  readonly context: Context;
  /** Is aborted when the run or the calling task is stopped. */
  readonly signal: AbortSignal;
  /** Gives the calls of Lua functions that are in progress, innermost first. */
  readonly frames: () => LuaFrame[];
}

/** Tells a host function which run has called it. It has to be called before the function's first `await`. */
export function currentRun<Context = unknown>(): CurrentRun<Context> {
  const engine = hosting.engine as Engine | undefined;
  if (!engine)
    throw new Error("currentRun() must be called by a host function, before its first await");
  return new currentRuns.RunView(engine, engine.lua as Lua) as CurrentRun<Context>;
}

/** For a host function to return in a job. The calling task then waits until the host answers `request`. */
export function suspend(request?: unknown): Suspension {
  return new Suspension(request);
}
