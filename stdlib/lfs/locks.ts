/** Locks on open files, and on directories. */

import { Fault } from "../../src/runtime/errors/faults.ts";
import { checkString, give, optionalInteger } from "../../src/runtime/frames/arguments.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { type LockKind, SystemFault } from "../host.ts";
import { attempt, systemFault } from "../io/errno.ts";
import { checkFile } from "../io/handles.ts";
import type { LuaFile } from "../io/lua-file.ts";
import { filesOf, resolve } from "../io/surroundings.ts";
import { checkName, systemCall } from "../io/system-calls.ts";
import type { Functions } from "../library.ts";
import { pushObject, pushState, setState } from "./objects.ts";

export const LOCK_TYPE = "lock metatable";

const KINDS: Record<string, LockKind | undefined> = { r: "read", w: "write", u: "unlock" };
const LAST_BYTE = 2n ** 63n - 1n;

export function checkOpenFileFor(frame: Frame, caller: string): LuaFile {
  const file = checkFile(frame, 1);
  if (!file.isOpen) throw new Fault(`${caller}: closed file`);
  return file;
}

/** `range` is the slot of the start, which the length follows. */
function changeLock(frame: Frame, file: LuaFile, mode: string, range: number): number {
  const [start, length] = [range, range + 1].map((slot) => optionalInteger(frame, slot, 0n));
  const kind = KINDS[mode[0]];
  if (!kind) throw new Fault("lock: invalid mode");
  const fault = attempt(() => {
    if (start < 0n || start + length < 0n) throw systemFault("EINVAL");
    if (start + length - 1n > LAST_BYTE) throw systemFault("EOVERFLOW");
    if (kind !== "unlock" && !file.isOpenFor(kind)) throw systemFault("EBADF");
    // No other process has the host's files, and a process is never in its own way.
    file.descriptor?.lock?.(kind, start, length);
  });
  return fault instanceof SystemFault ? give(frame, null, fault.message) : give(frame, true);
}

export const lock = (frame: Frame): number =>
  changeLock(frame, checkOpenFileFor(frame, "lock"), checkString(frame, 2), 3);

export const unlock = (frame: Frame): number =>
  changeLock(frame, checkOpenFileFor(frame, "unlock"), "u", 2);

/** The lock is a link, which only one process can make. It never goes stale, as with LuaFileSystem on Unix. */
export function lockDirectory(frame: Frame): number {
  const folder = resolve(frame, checkName(frame, 1) || "/");
  const files = filesOf(frame);
  const real = attempt(() => files.realFolder(folder));
  if (real instanceof SystemFault) return give(frame, null, real.message);
  const path = `${real}/lockfile.lfs`;
  const held = frame.pushString(path);
  // The object comes first, so that a lack of memory leaves no lock behind.
  const object = pushObject(frame, LOCK_TYPE, frame.pushBoolean(false));
  const fault = attempt(() => files.symlink("lock", path));
  if (fault instanceof SystemFault) return give(frame, null, fault.message);
  setState(frame, object, LOCK_TYPE, held);
  frame.pushCopy(object);
  return 1;
}

function free(frame: Frame): number {
  const held = pushState(frame, LOCK_TYPE);
  if (frame.isString(held)) attempt(() => filesOf(frame).remove(checkName(frame, held)));
  setState(frame, 1, LOCK_TYPE, frame.pushBoolean(false));
  return 0;
}

export const LOCK_METHODS: Functions = { free: systemCall(free) };
