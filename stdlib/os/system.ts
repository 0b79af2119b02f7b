/** The functions of the os library that reach outside the VM. A sandbox has only those for files, with the option `fs`. */

import { checkOption, give, optionalInteger } from "../../src/runtime/frames/arguments.ts";
import { closeMainThread } from "../../src/runtime/threads/coroutines.ts";
import { ExitRequest, Fault, Halt } from "../../src/runtime/errors/faults.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { SystemFault } from "../host.ts";
import { attempt } from "../io/errno.ts";
import { filesOf, folderOfCommands, resolve } from "../io/surroundings.ts";
import {
  checkName,
  optionalName,
  pushExitStatus,
  pushFailure,
  systemCall,
  systemOf,
} from "../io/system-calls.ts";
import { stateOfLibraries, type Functions } from "../library.ts";

const LOCALE_CATEGORIES = ["all", "collate", "ctype", "monetary", "numeric", "time"];
/** The empty name asks for the user's locale, and C is the only one there is. */
const C_LOCALE_NAMES = ["C", "POSIX", ""];
const LONGEST_TIMEOUT_MS = 2 ** 30;
/** A timer may fire a little early, and a command must not be killed while its run goes on. */
const TIMER_SLACK_MS = 5;

/** A command gets no more time than the run has left. */
function execute(frame: Frame): number {
  const command = optionalName(frame, 1);
  if (command === undefined) return give(frame, stateOfLibraries(frame).system !== undefined);
  const { meter } = vmOf(frame);
  const { expiry } = meter.budget;
  const leftMs = expiry === Infinity ? Infinity : Math.max(expiry - performance.now(), 0);
  const timeoutMs = leftMs < LONGEST_TIMEOUT_MS ? Math.ceil(leftMs) + TIMER_SLACK_MS : undefined;
  const status = systemOf(frame).execute(command, folderOfCommands(frame), timeoutMs);
  meter.checkClock();
  return pushExitStatus(frame, status);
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

function remove(frame: Frame): number {
  const path = checkName(frame, 1);
  const fault = attempt(() => filesOf(frame).remove(resolve(frame, path)));
  return fault instanceof SystemFault ? pushFailure(frame, fault, path) : give(frame, true);
}

function rename(frame: Frame): number {
  const [from, to] = [checkName(frame, 1), checkName(frame, 2)];
  filesOf(frame).rename(resolve(frame, from), resolve(frame, to));
  return give(frame, true);
}

function setlocale(frame: Frame): number {
  const locale = optionalName(frame, 1) ?? "C";
  checkOption(frame, 2, LOCALE_CATEGORIES, "all");
  return give(frame, C_LOCALE_NAMES.includes(locale) ? "C" : null);
}

function tmpname(frame: Frame): number {
  const path = attempt(() => filesOf(frame).createTemporary());
  if (!(path instanceof SystemFault)) return give(frame, path);
  throw new Fault(
    stateOfLibraries(frame).system ? "unable to generate a unique filename" : path.message,
  );
}

export const OS_FILE_FUNCTIONS: Functions = {
  remove: systemCall(remove),
  rename: systemCall(rename),
  tmpname: systemCall(tmpname),
};

export const SYSTEM_FUNCTIONS: Functions = {
  execute: systemCall(execute),
  exit,
  getenv: (frame) => give(frame, systemOf(frame).environmentVariable(checkName(frame, 1))),
  setlocale,
};
