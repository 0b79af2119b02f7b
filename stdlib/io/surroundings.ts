/**
 * The files, the working folder and the standard input that the running library function sees.
 *
 * The working folder is a string in the registry, and never the process's. So each VM and each
 * environment has its own, and forks and snapshots keep it.
 */

import type { ByteString } from "../../lang/bytes.ts";
import { Closure } from "../../src/heap/objects.ts";
import { Link } from "../../src/heap/stack.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import type { Descriptor, Files, OpenMode, Streams } from "../host.ts";
import { streamsOf } from "../library.ts";
import { systemFault } from "./errno.ts";
import { NO_SYSTEM, systemOf } from "./system-calls.ts";

const FOLDER_KEY = "_WORKING_FOLDER";

export function upvalueCount(frame: Frame): number {
  const { memory, frame: running } = vmOf(frame);
  return memory.get(memory.get(running.base, Link.closure), Closure.upvalueCount);
}

/** Pushes the VM's registry, or an environment's. A function that may belong to either has it as its last upvalue. */
export function pushOwnRegistry(frame: Frame): number {
  const count = upvalueCount(frame);
  return count === 0 ? frame.pushRegistry() : frame.pushUpvalue(count);
}

/** An environment never has the system's. */
export function filesOf(frame: Frame): Files {
  const isVmsOwn = frame.address(pushOwnRegistry(frame)) === vmOf(frame).registry;
  frame.top--;
  return streamsOf(frame).files ?? (isVmsOwn ? systemOf(frame) : NO_SYSTEM);
}

/** Undefined until a script has changed it. */
export function workingFolder(frame: Frame): ByteString | undefined {
  const slot = frame.rawGetField(pushOwnRegistry(frame), FOLDER_KEY);
  const folder = frame.isString(slot) ? frame.string(slot) : undefined;
  frame.top -= 2;
  return folder;
}

/** `folder` is absolute, with no link in it. */
export function setWorkingFolder(frame: Frame, folder: ByteString): void {
  frame.rawSetField(pushOwnRegistry(frame), FOLDER_KEY, frame.pushString(folder));
  frame.top -= 2;
}

/** A folder of the host's files means nothing to a command. */
export const folderOfCommands = (frame: Frame): ByteString | undefined =>
  streamsOf(frame).files ? undefined : workingFolder(frame);

/** The path that means to `filesOf` what `path` means to the script. */
export function resolve(frame: Frame, path: ByteString): ByteString {
  let folder = path === "" || path[0] === "/" ? undefined : workingFolder(frame);
  const isWindows = folder !== undefined && folder[0] !== "/";
  if (folder === undefined || (isWindows && /^([a-z]:|\\)/i.test(path))) return path;
  // A process can leave a working folder that has been removed.
  if (!isWindows && /^\.\.(\/|$)/.test(path))
    [folder, path] = [folder.slice(0, folder.lastIndexOf("/")), path.slice(1)];
  return `${folder}/${path}`;
}

export const openFile = (frame: Frame, path: ByteString, mode: OpenMode): Descriptor =>
  filesOf(frame).open(resolve(frame, path), mode);

/** Input that is at its end. */
export const NO_INPUT: Descriptor = {
  read: () => 0,
  write() {
    throw systemFault("EBADF");
  },
  seek() {
    throw systemFault("ESPIPE");
  },
  close: () => undefined,
};

export const sandboxInput = ({ input }: Streams): Descriptor => input ?? NO_INPUT;

export const standardInput = (frame: Frame): Descriptor =>
  streamsOf(frame).input ?? systemOf(frame).stdin;
