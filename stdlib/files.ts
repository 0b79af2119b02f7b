/** Loading chunks from files: `loadfile`, `dofile`, and the same for `require`. */

import type { ByteString } from "../lang/bytes.ts";
import { checkMode } from "./base/load.ts";
import { decodeScript } from "../lang/source.ts";
import { Steps } from "../src/kernel/fuel-prices.ts";
import { give } from "../src/runtime/frames/arguments.ts";
import { loadChunk } from "../src/runtime/loading/chunks.ts";
import { ValueFault } from "../src/runtime/errors/faults.ts";
import { ALL_RESULTS, type Frame, type Resumable } from "../src/runtime/frames/native.ts";
import { SystemFault } from "./host.ts";
import { asSystemFault, attempt } from "./io/errno.ts";
import { ReadBuffer, sharedReadBuffer } from "./io/read-buffer.ts";
import { openFile, pushOwnRegistry, sandboxInput, standardInput } from "./io/surroundings.ts";
import { optionalName } from "./io/system-calls.ts";
import { type Functions, streamsOf } from "./library.ts";
import { GLOBALS_INDEX } from "./package/fields.ts";
import { versionOf } from "./versions/version.ts";

/** More than the parser takes, and less than a JS string holds. */
const MAX_SCRIPT_SIZE = 2 ** 28;

function readScript(frame: Frame, input: ReadBuffer): ByteString {
  const length = input.gather(frame, MAX_SCRIPT_SIZE);
  if (length === MAX_SCRIPT_SIZE) frame.checkMemory(Infinity);
  input.cursor += length;
  return decodeScript(input.bytes.subarray(input.cursor - length, input.cursor));
}

/**
 * Leaves on top the chunk in a file, or on standard input if there is no path. If it cannot, it returns
 * the message. In a sandbox it takes text only, and the globals are by default the caller's own.
 */
export function* loadFile(
  frame: Frame,
  isSandboxed: boolean,
  path: ByteString | undefined,
  mode: ByteString = "bt",
  envSlot?: number,
): Resumable<ByteString | undefined> {
  frame.charge(Steps.systemCall);
  const stdin = isSandboxed ? sandboxInput(streamsOf(frame)) : standardInput(frame);
  const file = path === undefined ? stdin : attempt(() => openFile(frame, path, "r"));
  if (file instanceof SystemFault) return `cannot open ${path}: ${file.message}`;
  let source: ByteString;
  try {
    const input = path === undefined ? sharedReadBuffer(file) : new ReadBuffer(file);
    source = yield* input.readWaiting(frame, () => readScript(frame, input));
  } catch (error) {
    return `cannot read ${path ?? "stdin"}: ${asSystemFault(error).message}`;
  } finally {
    if (path !== undefined) attempt(() => file.close(false));
  }
  const name = path === undefined ? "=stdin" : `@${path}`;
  envSlot ??= versionOf(frame).pushThreadGlobals?.(frame);
  if (!isSandboxed) return loadChunk(frame, source, name, mode, envSlot);
  envSlot ??= frame.rawGetIndex(pushOwnRegistry(frame), GLOBALS_INDEX);
  return loadChunk(frame, source, name, mode.includes("t") ? "t" : "", envSlot);
}

function loaders(isSandboxed: boolean): Functions {
  return {
    *dofile(frame) {
      const problem = yield* loadFile(frame, isSandboxed, optionalName(frame, 1));
      if (problem !== undefined) throw new ValueFault(frame.pushString(problem));
      const chunk = frame.top;
      yield frame.call(chunk, ALL_RESULTS, true);
      return frame.top - chunk + 1;
    },

    *loadfile(frame) {
      const envSlot = frame.top >= 3 ? 3 : undefined;
      const [path, mode] = [optionalName(frame, 1), checkMode(frame, 2)];
      const problem = yield* loadFile(frame, isSandboxed, path, mode, envSlot);
      return problem === undefined ? 1 : give(frame, null, problem);
    },
  };
}

export const FILE_LOADERS = loaders(false);
export const SANDBOX_FILE_LOADERS = loaders(true);
