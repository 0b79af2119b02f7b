/** The methods and metamethods of a file handle. */

import { checkOption, give, optionalIndex } from "../../src/runtime/frames/arguments.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import { formatAddress } from "../../src/runtime/frames/operators.ts";
import type { Functions } from "../library.ts";
import { checkFile, checkOpenFile } from "./handles.ts";
import type { LuaFile } from "./lua-file.ts";
import { pushIterator, readMethod } from "./read.ts";
import { pushExitStatus, runOnce, systemCall } from "./system-calls.ts";
import { writeMethod } from "./write.ts";

export function closeFile(frame: Frame, file: LuaFile): number {
  if (file.isStandard) return give(frame, null, "cannot close standard file");
  const status = file.close(true);
  return status === undefined ? give(frame, true) : pushExitStatus(frame, status);
}

export function flushFile(frame: Frame, file: LuaFile): number {
  file.flush();
  return give(frame, true);
}

function lines(frame: Frame): number {
  checkOpenFile(frame, 1);
  pushIterator(frame, 1, frame.top - 1, false);
  return 1;
}

function seek(frame: Frame): number {
  const file = checkOpenFile(frame, 1);
  const whence = checkOption(frame, 2, ["set", "cur", "end"], "cur");
  frame.pushInteger(file.seek(whence, optionalIndex(frame, 3, 0)));
  return 1;
}

function setvbuf(frame: Frame): number {
  const file = checkOpenFile(frame, 1);
  const buffering = checkOption(frame, 2, ["no", "full", "line"]);
  // As in glibc, the size has no effect.
  optionalIndex(frame, 3, 0);
  file.setBuffering(buffering);
  return give(frame, true);
}

function finalize(frame: Frame): number | Resumable {
  const file = checkFile(frame, 1);
  return file.isOpen ? runOnce(() => (file.abandon(true), 0)) : 0;
}

function describe(frame: Frame): number {
  const state = checkFile(frame, 1).isOpen ? formatAddress(frame.address(1)) : "closed";
  return give(frame, `file (${state})`);
}

export const METHODS: Functions = {
  close: systemCall((frame) => closeFile(frame, checkOpenFile(frame, 1))),
  flush: systemCall((frame) => flushFile(frame, checkOpenFile(frame, 1))),
  lines,
  read: readMethod,
  seek: systemCall(seek),
  setvbuf: systemCall(setvbuf),
  write: writeMethod,
};

export const METAMETHODS: Functions = { __gc: finalize, __close: finalize, __tostring: describe };

export const SANDBOX_METHODS: Functions = { write: writeMethod };
export const SANDBOX_METAMETHODS: Functions = { __tostring: describe };
