/** What the library functions that call the operating system have in common. */

import type { ByteString } from "../../lang/bytes.ts";
import { Steps } from "../../src/kernel/fuel-prices.ts";
import { checkString } from "../../src/runtime/frames/arguments.ts";
import type { Frame, Native, Resumable } from "../../src/runtime/frames/native.ts";
import { type ExitStatus, type Host, type System, SystemFault } from "../host.ts";
import { asSystemFault, systemFault } from "./errno.ts";

/** Far past any path or command, and short enough that a message can always quote it. */
const MAX_NAME_LENGTH = 2 ** 24;

function refuse(): never {
  const { errno } = systemFault("ENOSYS");
  throw new SystemFault(errno, "this host has no files or processes");
}

const NO_SYSTEM: System = {
  stdin: { read: refuse, write: refuse, seek: refuse, close: refuse },
  open: refuse,
  openTemporary: refuse,
  createTemporary: refuse,
  remove: refuse,
  rename: refuse,
  execute: refuse,
  openPipe: refuse,
  environmentVariable: () => undefined,
  processorSeconds: refuse,
};

export function systemOf(host: Host): System {
  return host.system ?? NO_SYSTEM;
}

/** A string argument as C sees it, which ends at its first NUL. */
export function checkName(frame: Frame, slot: number): ByteString {
  const length = frame.isString(slot) ? frame.stringLength(slot) : 0;
  if (length > MAX_NAME_LENGTH) frame.checkMemory(Infinity);

  const text = checkString(frame, slot);
  const end = text.indexOf("\0");
  return end < 0 ? text : text.slice(0, end);
}

export function optionalName(frame: Frame, slot: number): ByteString | undefined {
  return frame.isNil(slot) ? undefined : checkName(frame, slot);
}

/** Runs `body` in the driver, where it is never abandoned and run again. */
// eslint-disable-next-line require-yield
export function* runOnce(body: () => number): Resumable {
  return body();
}

/** A function with effects outside the VM, for which a SystemFault is a failed result. */
export function systemCall(body: (frame: Frame) => number): Native {
  return (frame) =>
    runOnce(() => {
      frame.charge(Steps.systemCall);
      try {
        return body(frame);
      } catch (error) {
        return pushFailure(frame, asSystemFault(error));
      }
    });
}

export function pushSuccess(frame: Frame): number {
  frame.pushBoolean(true);
  return 1;
}

export function pushFailure(frame: Frame, fault: SystemFault, path?: ByteString): number {
  frame.pushNil();
  frame.pushString(path === undefined ? fault.message : `${path}: ${fault.message}`);
  frame.pushInteger(fault.errno);
  return 3;
}

export function pushExitStatus(frame: Frame, { kind, code }: ExitStatus): number {
  if (kind === "exit" && code === 0) frame.pushBoolean(true);
  else frame.pushNil();
  frame.pushString(kind);
  frame.pushInteger(code);
  return 3;
}
