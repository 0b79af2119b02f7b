/** What the project's own commands need beyond the public interface. The package exports none of it. */

import { encodeUtf8, type ByteString } from "../../lang/bytes.ts";
import type { Budget } from "../runtime/limits/budget.ts";
import { ALL_RESULTS, type Frame, type Native } from "../runtime/frames/native.ts";
import type { Vm } from "../runtime/vm.ts";
import type { Extras } from "./engine.ts";
import type { LuaError } from "./errors.ts";
import { bytesOfErrors, type ErrorBytes } from "./runs/failure.ts";
import { Lua, extrasOf, tetherOf } from "./lua.ts";
import { pushSource } from "./runs/source.ts";
import type { Limits, LuaOptions } from "./types.ts";
import { AS_HANDLES } from "./values/calling.ts";

export type { ErrorBytes, Extras };

export function createLua(options: LuaOptions, extras: Extras = {}): Lua {
  const own = { ...options };
  extrasOf.set(own, extras);
  return new Lua(own);
}

/** Throws once the VM is closed. */
export function vmOfLua(lua: Lua): Vm {
  return tetherOf(lua).engine.vm;
}

/** A budget for several calls, whose time starts now. `limits` default to the VM's. */
export function newBudget(lua: Lua, limits?: Limits): Budget {
  return tetherOf(lua).engine.newBudget({ limits });
}

export interface ExactRun {
  readonly args?: readonly ByteString[];
  /** Without one, the call has the VM's limits to itself. */
  readonly budget?: Budget | undefined;
  /** Whether to pass the results, if there are any, to the global `print`, as a REPL does. */
  readonly printsResults?: boolean;
}

/** As `lua.run`, with nothing converted. `name` is as `load` takes it, such as "=stdin" or "@path". */
export function runExact(lua: Lua, text: ByteString, name: ByteString, run: ExactRun = {}): void {
  const { engine } = tetherOf(lua);
  const { frame } = engine.vm;
  engine.enter({ budget: run.budget }, () => {
    const slot = pushSource(engine, { text, name });
    for (const argument of run.args ?? []) frame.pushString(argument);
    engine.invoke(slot, run.printsResults ? ALL_RESULTS : 0, AS_HANDLES);
    const last = frame.top;
    if (last < slot) return;
    const print = frame.rawGetField(frame.pushGlobals(), "print");
    for (let result = slot; result <= last; result++) frame.pushCopy(result);
    engine.invoke(print, 0, AS_HANDLES);
  });
}

/** Throws the LuaSyntaxError that running the chunk would. */
export function checkSyntax(lua: Lua, text: ByteString, name: ByteString): void {
  const { engine } = tetherOf(lua);
  engine.enter({}, () => pushSource(engine, { text, name }));
}

/**
 * Lends `work` the VM's frame, with errors and limits as in `lua.run`. `call` calls the value in a
 * slot with those above it, and `load` pushes a chunk's function. What is pushed is dropped after.
 */
export function withFrame<Result>(
  lua: Lua,
  work: (
    frame: Frame,
    call: (slot: number, results: number) => void,
    load: (text: ByteString, name: ByteString) => number,
  ) => Result,
  budget?: Budget,
): Result {
  const { engine } = tetherOf(lua);
  return engine.enter({ budget }, () =>
    work(
      engine.vm.frame,
      (slot, results) => engine.invoke(slot, results, AS_HANDLES),
      (text, name) => pushSource(engine, { text, name }),
    ),
  );
}

/** Runs a library function, which may be a generator, as a call from the host. */
export function runNative(lua: Lua, native: Native, budget?: Budget): void {
  withFrame(lua, (frame, call) => call(frame.pushNative(native), 0), budget);
}

/** As `lua.close()`, but throws the error of a limit or an `os.exit` that stops the finalizers. */
export function closeLua(lua: Lua, budget?: Budget): void {
  const error = tetherOf(lua).attached?.close(budget);
  if (error !== undefined) throw error;
}

export function errorBytes(error: LuaError): ErrorBytes {
  return (
    bytesOfErrors.get(error) ?? {
      message: encodeUtf8(error.message),
      traceback: encodeUtf8(error.traceback),
      isIncomplete: false,
    }
  );
}
