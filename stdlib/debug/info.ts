/** `debug.getinfo` and `debug.traceback` */

import type { ByteString } from "../../lang/bytes.ts";
import { activeLines } from "../../lang/describe.ts";
import { Closure } from "../../src/heap/objects.ts";
import { ArgumentFault } from "../../src/runtime/errors/faults.ts";
import { traceback } from "../../src/runtime/errors/traceback.ts";
import {
  checkIndex,
  checkString,
  optionalIndex,
  optionalString,
} from "../../src/runtime/frames/arguments.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { shortName } from "../../src/runtime/loading/chunk-names.ts";
import { type Level, levelAt } from "../../src/runtime/threads/call-stack.ts";
import { type Vm, vmOf } from "../../src/runtime/vm.ts";
import { Kind } from "../../src/value/layout.ts";
import type { Functions } from "../library.ts";
import { inDriver, targetOf } from "./target.ts";

const STEPS_PER_OPTION = 4;

type Facts = Record<string, ByteString | number | boolean | undefined>;

function factsFor(option: string, vm: Vm, closure: number, level: Level | undefined): Facts {
  const loaded = vm.functions.ofClosure(closure);
  const prototype = loaded?.prototype;
  switch (option) {
    case "S": {
      const source = loaded?.chunk.name ?? "=[C]";
      return {
        source,
        short_src: shortName(source),
        linedefined: prototype?.firstLine ?? -1,
        lastlinedefined: prototype?.lastLine ?? -1,
        what: !prototype ? "C" : prototype.firstLine === 0 ? "main" : "Lua",
      };
    }
    case "l":
      return { currentline: level?.line ?? -1 };
    case "u":
      return {
        nups: vm.memory.get(closure, Closure.upvalueCount),
        nparams: prototype?.parameterCount ?? 0,
        isvararg: prototype?.isVararg ?? true,
      };
    case "n": {
      const name = level?.name;
      return { name: name?.name, namewhat: name?.kind ?? "" };
    }
    case "t":
      return { istailcall: level?.isTailCalled ?? false };
    case "r": {
      const hook = level && vm.threads.stateOf(level.thread).hook;
      const event = hook?.isAbout(level) ? hook.event : undefined;
      return { ftransfer: event?.first ?? 0, ntransfer: event?.count ?? 0 };
    }
    default:
      return {};
  }
}

function addActiveLines(frame: Frame, info: number, closure: number): void {
  const loaded = vmOf(frame).functions.ofClosure(closure);
  if (!loaded) return;
  const lines = frame.pushTable();
  const present = frame.pushBoolean(true);
  frame.charge(loaded.instructionCount);
  if (!loaded.chunk.stripped)
    for (const line of activeLines(loaded.prototype)) frame.rawSetIndex(lines, line, present);
  frame.rawSetField(info, "activelines", lines);
}

const OPTIONS = [..."SlnrutLf"];

/** A sandbox shows names and lines: no function, and not the text of a chunk that has no name. */
function getinfo(frame: Frame, isSandboxed: boolean): number {
  const vm = vmOf(frame);
  const [thread, subject] = targetOf(frame);
  const options = optionalString(frame, subject + 1, "flnSrtu");
  if (options.startsWith(">")) throw new ArgumentFault(subject + 1, "invalid option '>'");
  const isFunction = frame.typeOf(subject) === "function";
  const level = isFunction ? undefined : levelAt(vm, checkIndex(frame, subject), thread);
  if (!isFunction && !level) {
    frame.pushNil();
    return 1;
  }
  if (/[^SlnrutLf]/.test(options)) throw new ArgumentFault(subject + 1, "invalid option");
  const closure = level?.closure ?? frame.address(subject);
  const asked = OPTIONS.filter((option) => options.includes(option));
  const facts: Facts = Object.assign(
    {},
    ...asked.map((option) => factsFor(option, vm, closure, level)),
  );
  if (isSandboxed && typeof facts.source === "string" && !/^[=@]/.test(facts.source))
    facts.source = facts.short_src;
  frame.charge(STEPS_PER_OPTION * asked.length);
  const info = frame.pushTable();
  for (const [name, value] of Object.entries(facts)) {
    if (typeof value === "string") frame.pushString(value);
    else if (typeof value === "number") frame.pushInteger(value);
    else if (value !== undefined) frame.pushBoolean(value);
    frame.rawSetField(info, name, info + 1);
    frame.top = info;
  }
  if (options.includes("L")) addActiveLines(frame, info, closure);
  if (options.includes("f") && !isSandboxed)
    frame.rawSetField(info, "func", vm.frame.pushReference(Kind.function, closure));
  frame.top = info;
  return 1;
}

const pushTraceback = inDriver((frame) => {
  const vm = vmOf(frame);
  const [thread, message] = targetOf(frame);
  const type = frame.typeOf(message);
  if (type !== "nil" && type !== "string" && type !== "number") {
    frame.pushCopy(message);
    return 1;
  }
  const firstLevel = optionalIndex(frame, message + 1, thread === vm.threads.current ? 1 : 0);
  const heading = type === "nil" ? "" : `${checkString(frame, message)}\n`;
  frame.pushString(heading + traceback(vm, thread, firstLevel));
  return 1;
});

function infoFunctions(isSandboxed: boolean): Functions {
  return { getinfo: inDriver((frame) => getinfo(frame, isSandboxed)), traceback: pushTraceback };
}

export const INFO_FUNCTIONS = infoFunctions(false);
export const SANDBOX_INFO_FUNCTIONS = infoFunctions(true);
