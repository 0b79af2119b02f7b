/** What the project's own commands need beyond the public interface. The package exports none of it. */

import { encodeUtf8, type ByteString } from "../../lang/bytes.ts";
import type { Budget } from "../runtime/limits/budget.ts";
import { type Frame, type Native } from "../runtime/frames/native.ts";
import type { Vm } from "../runtime/vm.ts";
import type { Extras } from "./engine.ts";
import type { LuaError } from "./errors.ts";
import { bytesOfErrors, type ErrorBytes } from "./runs/failure.ts";
import { Lua, engineRefOf } from "./lua.ts";
import { pushSource } from "./runs/source.ts";
import type { Limits, LuaOptions } from "./types.ts";
import { AS_HANDLES } from "./values/function-info.ts";
import { openEngine } from "./forks.ts";

export type { ErrorBytes, Extras };

type Invoke = (slot: number, results: number) => void;
type Load = (text: ByteString, name: ByteString) => number;

export function createLua(options: LuaOptions, extras: Extras = {}): Lua {
  return new Lua(openEngine(options, extras) as object);
}

/** Throws once the VM is closed. */
export function vmOfLua(lua: Lua): Vm {
  return engineRefOf(lua).engine.vm;
}

/** Whether a call of `runAsync` or the like has yet to end. A job does not count, and nor does a paused slice. */
export function hasRunInProgress(lua: Lua): boolean {
  const engine = engineRefOf(lua).attached;
  if (!engine) return false;
  return [...engine.asyncRuns].filter((run) => !run.isBetweenSlices).length > engine.jobs.size;
}

/** A budget for several calls, whose time starts now. `limits` default to the VM's. */
export function newBudget(lua: Lua, limits?: Limits): Budget {
  return engineRefOf(lua).engine.newBudget({ limits });
}

/**
 * Lends `work` the VM's frame, with errors and limits as in `lua.run`. `call` calls the value in a
 * slot with those above it, and `load` pushes a chunk's function. What is pushed is dropped after.
 */
export function withFrame<Result>(
  lua: Lua,
  work: (frame: Frame, call: Invoke, load: Load) => Result,
  budget?: Budget,
): Result {
  const { engine } = engineRefOf(lua);
  const call: Invoke = (slot, results) => engine.invoke(slot, results, AS_HANDLES);
  const load: Load = (text, name) => pushSource(engine, { text, name });
  return engine.enter({ budget }, () => work(engine.vm.frame, call, load));
}

/** Runs a library function, which may be a generator, as a call from the host. */
export function runNative(lua: Lua, native: Native, budget?: Budget): void {
  withFrame(lua, (frame, call) => call(frame.pushNative(native), 0), budget);
}

/** As `lua.close()`, but throws the error of a limit or an `os.exit` that stops the finalizers. */
export function closeLua(lua: Lua, budget?: Budget): void {
  const error = engineRefOf(lua).attached?.close(budget);
  if (error !== undefined) throw error;
}

export function errorBytes(error: LuaError): ErrorBytes {
  const known = bytesOfErrors.get(error);
  if (known) return known;
  const [message, traceback] = [encodeUtf8(error.message), encodeUtf8(error.traceback)];
  return { message, traceback, isIncomplete: false };
}
