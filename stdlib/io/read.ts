/** The read formats, for `read` and for the iterator of `lines`. */

import { isSpace, type Numeric } from "../../lang/numeral.ts";
import { type Version, VERSION_54 } from "../../src/kernel/version.ts";
import { ArgumentFault, Fault } from "../../src/runtime/errors/faults.ts";
import { checkIndex, pushConstant, wrongType } from "../../src/runtime/frames/arguments.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { NEEDS_INPUT, SystemFault } from "../host.ts";
import type { Functions } from "../library.ts";
import { asSystemFault } from "./errno.ts";
import { checkOpenFile, DEFAULT_INPUT, pushOpenDefault } from "./handles.ts";
import { LuaFile } from "./lua-file.ts";
import { type Meter, type ReadBuffer, TOO_LARGE_TO_REPEAT } from "./read-buffer.ts";
import { upvalueCount } from "./surroundings.ts";
import { pushFailure } from "./system-calls.ts";

/** C Lua allocates the whole count first, so one this large fails even on a short file. */
const IMPOSSIBLE_COUNT = 2 ** 36;
const MAX_LINES_FORMATS = 250;
const MAX_NUMERAL_LENGTH = 200;
const STAR = 0x2a;

/** Who is reading. An iterator raises errors, and may own the file, which it closes at the end. */
type Caller = "read" | "iterator" | "closing iterator";

// Each of these pushes one value and returns true, or returns false if it found none.

function pushCounted(frame: Frame, input: ReadBuffer, count: number): boolean {
  if (count < 0 || count >= IMPOSSIBLE_COUNT) frame.checkMemory(Infinity);
  if (input.peek(frame) < 0) return false;
  return pushTaken(frame, input, input.gather(frame, count));
}

function pushTaken(frame: Frame, input: ReadBuffer, length: number): true {
  frame.pushBytes(input.bytes, input.cursor, input.cursor + length);
  input.cursor += length;
  return true;
}

function pushLine(frame: Frame, input: ReadBuffer, keepNewline: boolean): boolean {
  const length = input.gatherLine(frame);
  if (input.cursor + length === input.end) return length > 0 && pushTaken(frame, input, length);
  if (keepNewline) return pushTaken(frame, input, length + 1);
  pushTaken(frame, input, length);
  input.cursor++;
  return true;
}

/** Takes the longest prefix that could begin a numeral, valid in the end or not. */
export function readNumber(
  input: ReadBuffer,
  meter: Meter,
  version: Version = VERSION_54,
): Numeric | undefined {
  const { NumeralReader, longestReadNumeral: most = MAX_NUMERAL_LENGTH } = version;
  while (isSpace(input.peek(meter))) input.skip();
  const reader = new NumeralReader((at) => {
    if (at > most) return -1;
    const isBuffered = input.cursor + at < input.end || input.gather(meter, at + 1) > at;
    return isBuffered ? input.bytes[input.cursor + at] : -1;
  });
  const value = reader.readPrefix();
  input.cursor += Math.min(reader.length, most);
  return reader.length > most ? undefined : value;
}

function pushNumber(frame: Frame, input: ReadBuffer): boolean {
  const value = readNumber(input, frame, vmOf(frame).version);
  if (value !== undefined) pushConstant(frame, value);
  return value !== undefined;
}

/** Only its first letter counts, after any "*". */
function formatLetter(frame: Frame, slot: number): string {
  const start = frame.stringStart(slot);
  const offset = frame.bytes[start] === STAR ? 1 : 0;
  return offset < frame.stringLength(slot) ? String.fromCharCode(frame.bytes[start + offset]) : "";
}

function pushFormatted(frame: Frame, input: ReadBuffer, format: number): boolean {
  if (!frame.isString(format)) {
    if (frame.typeOf(format) !== "number") throw wrongType(frame, format, "string");
    return pushCounted(frame, input, checkIndex(frame, format));
  }
  switch (formatLetter(frame, format)) {
    case "l":
      return pushLine(frame, input, false);
    case "L":
      return pushLine(frame, input, true);
    case "n":
      return pushNumber(frame, input);
    case "a":
      return pushTaken(frame, input, input.gather(frame, Infinity));
    default:
      throw new ArgumentFault(format, "invalid format");
  }
}

/** Pushes a value for each of `count` formats from slot `first`, up to a nil for one that fails. */
function pushValues(frame: Frame, input: ReadBuffer, first: number, count: number): number {
  if (count === 0) {
    if (!pushLine(frame, input, false)) frame.pushNil();
    return 1;
  }
  for (let done = 0; done < count; done++) {
    if (pushFormatted(frame, input, first + done)) continue;
    frame.pushNil();
    return done + 1;
  }
  return count;
}

/** As `pushValues`, with a transaction of any size for each value. */
function* pushEachValue(frame: Frame, input: ReadBuffer, first: number, count: number): Resumable {
  for (let done = 0; ;) {
    yield* input.readWaiting(frame, () =>
      pushValues(frame, input, first + done, Math.min(count, 1)),
    );
    if (++done >= count || frame.isNil(frame.top)) return done;
  }
}

function finish(frame: Frame, file: LuaFile, caller: Caller, results: number): number {
  if (caller === "read" || !frame.isNil(frame.top - results + 1)) return results;
  if (caller === "closing iterator") file.abandon(true);
  return 0;
}

function fail(frame: Frame, caller: Caller, firstFormat: number, error: unknown): number {
  if (caller === "read") return pushFailure(frame, asSystemFault(error));
  if (error instanceof SystemFault) throw new Fault(error.message);
  if (!(error instanceof ArgumentFault)) throw error;
  // An iterator's formats keep the positions that they had in the call of `lines`.
  throw new ArgumentFault(error.position - firstFormat + 2, error.problem);
}

function readFormats(
  frame: Frame,
  file: LuaFile,
  caller: Caller,
  first: number,
  count: number,
): number | Resumable {
  try {
    const input = file.startReading();
    const results = pushValues(frame, input, first, count);
    input.commit();
    return finish(frame, file, caller, results);
  } catch (error) {
    if (error !== TOO_LARGE_TO_REPEAT && error !== NEEDS_INPUT)
      return fail(frame, caller, first, error);
  }
  frame.top = first + count - 1;
  return readSlowly(frame, file, caller, first, count);
}

function* readSlowly(
  frame: Frame,
  file: LuaFile,
  caller: Caller,
  first: number,
  count: number,
): Resumable {
  try {
    return finish(
      frame,
      file,
      caller,
      yield* pushEachValue(frame, file.startReading(), first, count),
    );
  } catch (error) {
    return fail(frame, caller, first, error);
  }
}

export function readMethod(frame: Frame): number | Resumable {
  return readFormats(frame, checkOpenFile(frame, 1), "read", 2, frame.top - 1);
}

export function readDefault(frame: Frame): number | Resumable {
  const count = frame.top;
  return readFormats(frame, pushOpenDefault(frame, DEFAULT_INPUT), "read", 1, count);
}

/** Its upvalues are the file's handle and the formats. */
function iterate(frame: Frame, caller: Caller): number | Resumable {
  const count = upvalueCount(frame) - 1;
  const handle = frame.pushUpvalue(1);
  const file = frame.userdata(handle);
  if (!(file instanceof LuaFile && file.isOpen)) throw new Fault("file is already closed");
  for (let index = 0; index < count; index++) frame.pushUpvalue(2 + index);
  return readFormats(frame, file, caller, handle + 1, count);
}

export const LINE_ITERATORS: Functions = {
  "io.lines iterator": (frame) => iterate(frame, "iterator"),
  "io.lines closing iterator": (frame) => iterate(frame, "closing iterator"),
};

/** Pushes an iterator over the file in slot `handle`, with `count` formats from slot 2. */
export function pushIterator(frame: Frame, handle: number, count: number, closes: boolean): void {
  if (count > MAX_LINES_FORMATS) {
    throw new ArgumentFault(MAX_LINES_FORMATS + 2, "too many arguments");
  }
  frame.pushCopy(handle);
  for (let index = 0; index < count; index++) frame.pushCopy(2 + index);
  const name = closes ? "io.lines closing iterator" : "io.lines iterator";
  frame.pushNative(LINE_ITERATORS[name], 1 + count);
}
