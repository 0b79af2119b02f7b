/** The module `lfs`, after LuaFileSystem 1.8. Each function has the registry of its VM or environment as its upvalue. */

import type { ByteString } from "../../lang/bytes.ts";
import {
  checkNumber,
  checkOption,
  give,
  optionalIndex,
} from "../../src/runtime/frames/arguments.ts";
import type { Frame, Native, Resumable } from "../../src/runtime/frames/native.ts";
import { type Files, SystemFault } from "../host.ts";
import { attempt } from "../io/errno.ts";
import { filesOf, pushOwnRegistry, resolve, setWorkingFolder } from "../io/surroundings.ts";
import { checkName, systemCall } from "../io/system-calls.ts";
import { type CModule, type Functions, prefixed } from "../library.ts";
import { nowMs } from "../os/time.ts";
import { GLOBALS_INDEX, setField } from "../package/fields.ts";
import { attributes, symlinkattributes } from "./attributes.ts";
import { dir, DIRECTORY_METHODS, DIRECTORY_TYPE } from "./directory.ts";
import { checkOpenFileFor, lock, LOCK_METHODS, LOCK_TYPE, lockDirectory, unlock } from "./locks.ts";

/** The range of a `Date`, which is wider than any file system's. */
const MAX_SECONDS = 8.64e12;

const checkPath = (frame: Frame, slot: number): ByteString =>
  resolve(frame, checkName(frame, slot));

/** A function that gives true, or what went wrong. */
const changing = (change: (files: Files, frame: Frame) => void): Native =>
  systemCall((frame) => (change(filesOf(frame), frame), give(frame, true)));

function chdir(frame: Frame): number {
  const path = checkName(frame, 1);
  const folder = attempt(() => filesOf(frame).realFolder(resolve(frame, path)));
  if (folder instanceof SystemFault)
    return give(
      frame,
      null,
      `Unable to change working directory to '${path}'\n${folder.message}\n`,
    );
  setWorkingFolder(frame, folder);
  return give(frame, true);
}

function link(files: Files, frame: Frame): void {
  const [old, path] = [checkName(frame, 1), checkPath(frame, 2)];
  if (frame.isTruthy(3)) files.symlink(old, path);
  else files.link(resolve(frame, old), path);
}

function touch(files: Files, frame: Frame): void {
  const path = checkPath(frame, 1);
  const clamp = (time: number): number => Math.min(Math.max(time, -MAX_SECONDS), MAX_SECONDS) || 0;
  if (frame.top === 1) {
    const now = nowMs(frame) / 1000;
    return files.setTimes(path, now, now);
  }
  const access = frame.isNil(2) ? 0 : Math.trunc(checkNumber(frame, 2));
  files.setTimes(path, clamp(access), clamp(optionalIndex(frame, 3, access)));
}

/** Files are always binary. */
function setmode(frame: Frame): number {
  checkOpenFileFor(frame, "setmode");
  checkOption(frame, 2, ["binary", "text"]);
  return give(frame, true, "binary");
}

const FUNCTIONS: Functions = {
  attributes: systemCall(attributes),
  chdir: systemCall(chdir),
  currentdir: systemCall((frame) => give(frame, filesOf(frame).realFolder(resolve(frame, ".")))),
  dir: systemCall(dir),
  link: changing(link),
  lock: systemCall(lock),
  lock_dir: systemCall(lockDirectory),
  mkdir: changing((files, frame) => files.makeFolder(checkPath(frame, 1))),
  rmdir: changing((files, frame) => files.removeFolder(checkPath(frame, 1))),
  setmode,
  symlinkattributes: systemCall(symlinkattributes),
  touch: changing(touch),
  unlock: systemCall(unlock),
};

function pushFunctions(frame: Frame, functions: Functions): number {
  const table = frame.pushTable();
  for (const name in functions) {
    pushOwnRegistry(frame);
    frame.rawSetField(table, name, frame.pushNative(functions[name], 1));
    frame.top = table;
  }
  return table;
}

/** `method` is also the metamethod for `event`. */
function addType(
  frame: Frame,
  name: string,
  methods: Functions,
  event: string,
  method: string,
): void {
  const [metatable, index] = [frame.pushTable(), pushFunctions(frame, methods)];
  frame.rawSetField(metatable, "__index", index);
  frame.rawSetField(metatable, "__name", frame.pushString(name));
  frame.rawSetField(metatable, event, frame.rawGetField(index, method));
  frame.rawSetField(pushOwnRegistry(frame), name, metatable);
  frame.top = metatable - 1;
}

function* open(frame: Frame): Resumable {
  addType(frame, DIRECTORY_TYPE, DIRECTORY_METHODS, "__close", "close");
  addType(frame, LOCK_TYPE, LOCK_METHODS, "__gc", "free");
  const library = pushFunctions(frame, FUNCTIONS);
  frame.rawSetField(library, "_VERSION", frame.pushString("LuaFileSystem 1.8.0"));
  frame.rawSetField(library, "_DESCRIPTION", frame.pushString("neap's stand-in for LuaFileSystem"));
  frame.rawSetField(library, "_COPYRIGHT", frame.pushString("See neap's licence"));
  // Programs rely on the global that the original sets.
  yield* setField(frame, frame.rawGetIndex(pushOwnRegistry(frame), GLOBALS_INDEX), "lfs", library);
  frame.top = library;
  return 1;
}

export const LFS: CModule = {
  open,
  functions: {
    ...prefixed("lfs.", FUNCTIONS),
    ...prefixed("lfs.directory.", DIRECTORY_METHODS),
    ...prefixed("lfs.lock.", LOCK_METHODS),
  },
  acceptsUpvalues: (frame, _, first) => frame.top === first && frame.isTable(first),
};
