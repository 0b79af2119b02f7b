/** What the library functions that call the operating system have in common. */

import type { ByteString } from "../../lang/bytes.ts";
import { Steps } from "../../src/kernel/fuel-prices.ts";
import { checkString, give } from "../../src/runtime/frames/arguments.ts";
import type { Frame, Native, Resumable } from "../../src/runtime/frames/native.ts";
import { type ExitStatus, type System, SystemFault } from "../host.ts";
import { stateOfLibraries } from "../library.ts";
import { asSystemFault, systemFault } from "./errno.ts";

/** Far past any path or command, and short enough that a message can always quote it. */
const MAX_NAME_LENGTH = 2 ** 24;

function refuse(): never {
  const { errno } = systemFault("ENOSYS");
  throw new SystemFault(errno, "this host has no files or processes");
}

const PRESENT: Partial<System> = {
  stdin: { read: refuse, write: refuse, seek: refuse, close: refuse },
  environmentVariable: () => undefined,
};

/** Every other method refuses. */
export const NO_SYSTEM = new Proxy(PRESENT, {
  get: (present, name: keyof System) => present[name] ?? refuse,
}) as System;

export const systemOf = (frame: Frame): System => stateOfLibraries(frame).system ?? NO_SYSTEM;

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

export function pushFailure(frame: Frame, fault: SystemFault, path?: ByteString): number {
  const message = path === undefined ? fault.message : `${path}: ${fault.message}`;
  return give(frame, null, message, BigInt(fault.errno));
}

export function pushExitStatus(frame: Frame, { kind, code }: ExitStatus): number {
  return give(frame, (kind === "exit" && code === 0) || null, kind, BigInt(code));
}
