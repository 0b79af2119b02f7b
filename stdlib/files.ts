/** Loading chunks from files: `loadfile`, `dofile`, and the same for `require`. */

import type { ByteString } from "../lang/bytes.ts";
import { decodeScript } from "../lang/source.ts";
import { give } from "../src/runtime/frames/arguments.ts";
import { loadChunk } from "../src/runtime/loading/chunks.ts";
import { ValueFault } from "../src/runtime/errors/faults.ts";
import { ALL_RESULTS, type Frame, type Resumable } from "../src/runtime/frames/native.ts";
import { SystemFault } from "./host.ts";
import { attempt } from "./io/errno.ts";
import { ReadBuffer, sharedReadBuffer } from "./io/read-buffer.ts";
import { optionalName, systemCall, systemOf } from "./io/system-calls.ts";
import type { Functions } from "./library.ts";

/** More than the parser takes, and less than a JS string holds. */
const MAX_SCRIPT_SIZE = 2 ** 28;

function readScript(frame: Frame, input: ReadBuffer): ByteString {
  return input.readLarge(() => {
    const length = input.gather(frame, MAX_SCRIPT_SIZE);
    if (length === MAX_SCRIPT_SIZE) frame.checkMemory(Infinity);
    input.cursor += length;
    return decodeScript(input.bytes.subarray(input.cursor - length, input.cursor));
  });
}

/**
 * Pushes the chunk in a file, or on standard input if there is no path. If it cannot, it pushes
 * nothing and returns the message. Reading cannot be repeated, so only a generator may call this.
 */
export function loadFile(
  frame: Frame,
  path: ByteString | undefined,
  mode: ByteString = "bt",
  envSlot?: number,
): ByteString | undefined {
  const system = systemOf(frame);
  const file = path === undefined ? system.stdin : attempt(() => system.open(path, "r"));
  if (file instanceof SystemFault) return `cannot open ${path}: ${file.message}`;
  let source: ByteString | SystemFault;
  try {
    const input = path === undefined ? sharedReadBuffer(file) : new ReadBuffer(file);
    source = attempt(() => readScript(frame, input));
  } finally {
    if (path !== undefined) attempt(() => file.close(false));
  }
  if (source instanceof SystemFault) return `cannot read ${path ?? "stdin"}: ${source.message}`;
  return loadChunk(frame, source, path === undefined ? "=stdin" : `@${path}`, mode, envSlot);
}

function loadfile(frame: Frame): number {
  const envSlot = frame.top >= 3 ? 3 : undefined;
  const problem = loadFile(frame, optionalName(frame, 1), optionalName(frame, 2), envSlot);
  return problem === undefined ? 1 : give(frame, null, problem);
}

function* dofile(frame: Frame): Resumable {
  const problem = loadFile(frame, optionalName(frame, 1));
  if (problem !== undefined) throw new ValueFault(frame.pushString(problem));
  const chunk = frame.top;
  yield frame.call(chunk, ALL_RESULTS, true);
  return frame.top - chunk + 1;
}

export const fileFunctions: Functions = { dofile, loadfile: systemCall(loadfile) };
