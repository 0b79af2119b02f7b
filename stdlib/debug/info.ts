/** `debug.getinfo` and `debug.traceback` */

import type { ByteString } from "../../lang/bytes.ts";
import { lineEventsOf } from "../../lang/line-events.ts";
import { Closure } from "../../src/heap/objects.ts";
import { Steps } from "../../src/kernel/fuel-prices.ts";
import type { LoadedFunction } from "../../src/kernel/loaded-function.ts";
import { ArgumentFault } from "../../src/runtime/errors/faults.ts";
import { traceback } from "../../src/runtime/errors/traceback.ts";
import {
  checkIndex,
  checkString,
  give,
  optionalIndex,
  optionalString,
} from "../../src/runtime/frames/arguments.ts";
import { type Frame, type NativeResult, RUN_IN_DRIVER } from "../../src/runtime/frames/native.ts";
import { type Naming, sandboxNaming, usualNaming } from "../../src/runtime/loading/chunk-names.ts";
import { type Level, levelAt } from "../../src/runtime/threads/call-stack.ts";
import { type Vm, vmOf } from "../../src/runtime/vm.ts";
import { Kind } from "../../src/value/layout.ts";
import { type Functions } from "../library.ts";
import { versionOf } from "../versions/version.ts";
import { inDriver, targetOf } from "./target.ts";

const OPTIONS = /^[SlnrutLf]*$/;

function pushActiveLines(frame: Frame, loaded: LoadedFunction): number {
  const lines = frame.pushTable();
  const present = frame.pushBoolean(true);
  frame.charge(loaded.instructionCount);
  if (loaded.chunk.stripped) return lines;
  const active = lineEventsOf(loaded.prototype).activeLines();
  frame.charge(active.length);
  for (const line of active) frame.rawSetIndex(lines, line, present);
  return lines;
}

const namingFor = (isSandboxed: boolean): Naming => (isSandboxed ? sandboxNaming : usualNaming);

/** A sandbox shows names and lines: no function, and not the text of a chunk that has no name. */
export function pushInfo(
  vm: Vm,
  options: ByteString,
  closure: number,
  level: Level | undefined,
  isSandboxed: boolean,
): void {
  const { frame } = vm;
  const loaded = vm.functions.ofClosure(closure);
  const prototype = loaded?.prototype;
  // Whatever is pushed may move the stack, so the level is read first.
  const name = options.includes("n") ? level?.name : undefined;
  const isTailCalled = level?.isTailCalled ?? false;
  const extraCount = options.includes("t") && versionOf(frame).countExtraArguments?.(vm, level);
  const hook = level && options.includes("r") ? vm.threads.stateOf(level.thread).hook : undefined;
  const event = hook?.isAbout(level) ? hook.event : undefined;
  const info = frame.pushTable();
  const add = (field: string, slot: number): void => {
    frame.rawSetField(info, field, slot);
    frame.top = info;
  };
  frame.charge(Steps.getinfoOption * new Set(options).size);
  const asks = (option: string): boolean => options.includes(option);

  if (asks("S")) {
    const source = loaded?.chunk.name ?? "=[C]";
    const what = !prototype ? "C" : prototype.firstLine === 0 ? "main" : "Lua";
    const short = loaded ? namingFor(isSandboxed)(loaded.chunk) : "[C]";
    const isShown = !isSandboxed || /^[=@]/.test(source);
    add("source", frame.pushString(isShown ? source : short));
    add("short_src", frame.pushString(short));
    add("linedefined", frame.pushInteger(prototype?.firstLine ?? -1));
    add("lastlinedefined", frame.pushInteger(prototype?.lastLine ?? -1));
    add("what", frame.pushString(what));
  }
  if (asks("l")) add("currentline", frame.pushInteger(level?.line ?? -1));
  if (asks("n")) {
    if (name) add("name", frame.pushString(name.name));
    add("namewhat", frame.pushString(name?.kind ?? ""));
  }
  if (asks("r")) {
    add("ftransfer", frame.pushInteger(event?.first ?? 0));
    add("ntransfer", frame.pushInteger(event?.count ?? 0));
  }
  if (asks("u")) {
    add("nups", frame.pushInteger(vm.memory.get(closure, Closure.upvalueCount)));
    add("nparams", frame.pushInteger(prototype?.parameterCount ?? 0));
    add("isvararg", frame.pushBoolean(prototype?.isVararg ?? true));
  }
  if (asks("t")) add("istailcall", frame.pushBoolean(isTailCalled));
  if (typeof extraCount === "number") add("extraargs", frame.pushInteger(extraCount));
  if (asks("L") && loaded) add("activelines", pushActiveLines(frame, loaded));
  if (asks("f") && !isSandboxed) add("func", frame.pushReference(Kind.function, closure));
}

function getinfo(frame: Frame, isSandboxed: boolean): NativeResult {
  const vm = vmOf(frame);
  const [thread, subject] = targetOf(frame);
  const isFunction = frame.typeOf(subject) === "function";
  // Only there has compiled code written all its frames out.
  if (!isFunction && vm.frame.isUnderKernel) return RUN_IN_DRIVER;
  // As a C string does, the letters end at a NUL.
  const [options] = optionalString(frame, subject + 1, "flnSrtu").split("\0", 1);
  if (options.startsWith(">")) throw new ArgumentFault(subject + 1, "invalid option '>'");
  const level = isFunction ? undefined : levelAt(vm, checkIndex(frame, subject), thread);
  if (!isFunction && !level) return give(frame, null);
  if (!OPTIONS.test(options)) throw new ArgumentFault(subject + 1, "invalid option");
  pushInfo(vm, options, level?.closure ?? frame.address(subject), level, isSandboxed);
  return 1;
}

function pushTraceback(frame: Frame, naming: Naming): number {
  const vm = vmOf(frame);
  const [thread, message] = targetOf(frame);
  const type = frame.typeOf(message);
  if (type !== "nil" && type !== "string" && type !== "number") {
    frame.pushCopy(message);
    return 1;
  }
  const firstLevel = optionalIndex(frame, message + 1, thread === vm.threads.current ? 1 : 0);
  const heading = type === "nil" ? "" : `${checkString(frame, message)}\n`;
  return give(frame, heading + traceback(vm, thread, firstLevel, naming));
}

function infoFunctions(isSandboxed: boolean): Functions {
  return {
    getinfo: (frame) => getinfo(frame, isSandboxed),
    traceback: inDriver((frame) => pushTraceback(frame, namingFor(isSandboxed))),
  };
}

export const INFO_FUNCTIONS = infoFunctions(false);
export const SANDBOX_INFO_FUNCTIONS = infoFunctions(true);
