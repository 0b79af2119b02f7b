/** Files as Lua values, and the registry entries that hold the default ones. */

import { wrongType } from "../../src/runtime/frames/arguments.ts";
import { Fault } from "../../src/runtime/errors/faults.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { versionOf } from "../versions/version.ts";
import { LuaFile } from "./lua-file.ts";
import { endLoan } from "./outlet.ts";
import { pushOwnRegistry } from "./surroundings.ts";

export const FILE_TYPE = "FILE*";

/** What an open file counts for, in bytes, towards the next collection. */
const FILE_WEIGHT = 4096;

export interface DefaultFile {
  /** An index is much faster to look up than a name. Lua itself reserves 1 and 2. */
  readonly registryIndex: number;
  readonly role: "input" | "output";
}

export const DEFAULT_INPUT: DefaultFile = { registryIndex: 3, role: "input" };
export const DEFAULT_OUTPUT: DefaultFile = { registryIndex: 4, role: "output" };

const releaserOf = (file: LuaFile): (() => void) =>
  file.isStandard ? endLoan : () => (endLoan(), file.abandon(false));

/** Pushes a handle for `file`. Its data is written out at the latest when the VM closes. */
export function pushHandle(frame: Frame, file: LuaFile): number {
  let handle: number;
  try {
    handle = frame.pushUserdata(file, releaserOf(file));
  } catch (error) {
    file.abandon(false);
    throw error;
  }
  const metatable = frame.rawGetField(frame.pushRegistry(), FILE_TYPE);
  if (frame.isTable(metatable)) frame.setMetatable(handle, metatable);
  // This garbage brings the next collection nearer, which closes forgotten files before the process runs out of them.
  if (!file.isStandard) frame.pushFilled(FILE_WEIGHT, () => {});
  frame.top = handle;
  return handle;
}

export function checkFile(frame: Frame, slot: number): LuaFile {
  const file = frame.userdata(slot);
  if (file instanceof LuaFile) return file;
  throw wrongType(frame, slot, FILE_TYPE);
}

export function checkOpenFile(frame: Frame, slot: number): LuaFile {
  const file = checkFile(frame, slot);
  if (!file.isOpen) throw new Fault("attempt to use a closed file");
  return file;
}

/** Pushes the registry, then the handle of a default file, whose slot it returns. */
export function pushDefault(frame: Frame, which: DefaultFile): number {
  return frame.rawGetIndex(pushOwnRegistry(frame), which.registryIndex);
}

export function setDefault(
  frame: Frame,
  registry: number,
  which: DefaultFile,
  handle: number,
): void {
  endLoan();
  frame.rawSetIndex(registry, which.registryIndex, handle);
  // For scripts that look where C Lua keeps it.
  frame.rawSetField(registry, `_IO_${which.role}`, handle);
}

/** As `pushDefault`, but returns the file, which has to be open. */
export function pushOpenDefault(frame: Frame, which: DefaultFile): LuaFile {
  const file = frame.userdata(pushDefault(frame, which));
  if (file instanceof LuaFile && file.isOpen) return file;
  throw new Fault(`${versionOf(frame).defaultFileWord ?? "default"} ${which.role} file is closed`);
}
