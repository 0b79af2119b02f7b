/** The os library. */

import type { ByteString } from "../../lang/bytes.ts";
import { checkOption, optionalInteger } from "../../src/runtime/frames/arguments.ts";
import { closeMainThread } from "../../src/runtime/threads/coroutines.ts";
import { ExitRequest, Fault, Halt } from "../../src/runtime/errors/faults.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { type ExitStatus, type Host, type System, SystemFault } from "../host.ts";
import { attempt } from "../io/errno.ts";
import {
  checkName,
  optionalName,
  pushExitStatus,
  pushFailure,
  pushSuccess,
  systemCall,
  systemOf,
} from "../io/system-calls.ts";
import { addFunctions, type Functions, pushLibrary } from "../library.ts";
import { date, difftime, time } from "./time.ts";

const LOCALE_CATEGORIES = ["all", "collate", "ctype", "monetary", "numeric", "time"];
/** The empty name asks for the user's locale, and C is the only one there is. */
const C_LOCALE_NAMES = ["C", "POSIX", ""];
const LONGEST_TIMEOUT_MS = 2 ** 30;
/** A timer may fire a little early, and a command must not be killed while its run goes on. */
const TIMER_SLACK_MS = 5;

/** Without a process to ask, it is the time that this VM has spent running. */
function clock(frame: Frame, system?: System): number {
  frame.pushFloat(system?.processorSeconds() ?? vmOf(frame).meter.runningTime.readSeconds());
  return 1;
}

/** A command gets no more time than the run has left. */
function runCommand(frame: Frame, system: System, command: ByteString): ExitStatus {
  const { meter } = vmOf(frame);
  const { expiry } = meter.budget;
  const leftMs = expiry === Infinity ? Infinity : Math.max(expiry - performance.now(), 0);
  const timeoutMs = leftMs < LONGEST_TIMEOUT_MS ? Math.ceil(leftMs) + TIMER_SLACK_MS : undefined;
  const status = system.execute(command, timeoutMs);
  meter.checkClock();
  return status;
}

function execute(frame: Frame, host: Host): number {
  const command = optionalName(frame, 1);
  if (command !== undefined)
    return pushExitStatus(frame, runCommand(frame, systemOf(host), command));
  frame.pushBoolean(host.system !== undefined);
  return 1;
}

function* exit(frame: Frame): Resumable {
  const status =
    frame.typeOf(1) === "boolean"
      ? Number(!frame.isTruthy(1))
      : Number(BigInt.asIntN(32, optionalInteger(frame, 1, 0n)));
  const closesState = frame.isTruthy(2);
  const vm = vmOf(frame);
  if (closesState) yield* closeMainThread(vm);
  // This may be a finalizer of a VM that is closing already, and so will not come back to the others.
  if (closesState && vm.garbage.finalizers.areRunning)
    yield frame.call(vm.garbage.finalizers.pushRunner(), 0);
  throw new Halt(new ExitRequest(status, closesState));
}

function getenv(frame: Frame, system: System): number {
  const value = system.environmentVariable(checkName(frame, 1));
  if (value === undefined) frame.pushNil();
  else frame.pushString(value);
  return 1;
}

function remove(frame: Frame, system: System): number {
  const path = checkName(frame, 1);
  const fault = attempt(() => system.remove(path));
  return fault instanceof SystemFault ? pushFailure(frame, fault, path) : pushSuccess(frame);
}

function rename(frame: Frame, system: System): number {
  system.rename(checkName(frame, 1), checkName(frame, 2));
  return pushSuccess(frame);
}

function setlocale(frame: Frame): number {
  const locale = optionalName(frame, 1) ?? "C";
  checkOption(frame, 2, LOCALE_CATEGORIES, "all");
  if (C_LOCALE_NAMES.includes(locale)) frame.pushString("C");
  else frame.pushNil();
  return 1;
}

function tmpname(frame: Frame, host: Host): number {
  const path = attempt(() => systemOf(host).createTemporary());
  if (path instanceof SystemFault) {
    throw new Fault(host.system ? "unable to generate a unique filename" : path.message);
  }
  frame.pushString(path);
  return 1;
}

function clockFunctions(host: Host): Functions {
  return {
    clock: (frame) => clock(frame, host.system),
    date: (frame) => date(frame, host.system),
    difftime,
    time: (frame) => time(frame, host.system),
  };
}

function systemFunctions(host: Host): Functions {
  const system = systemOf(host);
  return {
    execute: systemCall((frame) => execute(frame, host)),
    exit,
    getenv: (frame) => getenv(frame, system),
    remove: systemCall((frame) => remove(frame, system)),
    rename: systemCall((frame) => rename(frame, system)),
    setlocale,
    tmpname: systemCall((frame) => tmpname(frame, host)),
  };
}

/** Pushes the library's table and returns its slot. */
export function openOs(frame: Frame, host: Host): number {
  const library = pushLibrary(frame, "os", clockFunctions(host));
  if (!host.sandboxed) addFunctions(frame, library, "os.", systemFunctions(host));
  return library;
}
