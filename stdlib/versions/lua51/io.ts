/** The io library of Lua 5.1. Each function checks what 5.1 checks, and leaves the work to 5.4's. */

import { ArgumentFault, Fault } from "../../../src/runtime/errors/faults.ts";
import { give, isText, setConstant } from "../../../src/runtime/frames/arguments.ts";
import {
  complete,
  type Completion,
  type Frame,
  type Native,
  type Resumable,
} from "../../../src/runtime/frames/native.ts";
import { systemFault } from "../../io/errno.ts";
import { checkOpenFile, FILE_TYPE } from "../../io/handles.ts";
import defer * as io from "../../io/index.ts";
import defer * as methods from "../../io/methods.ts";
import { checkName, optionalName, pushFailure } from "../../io/system-calls.ts";
import { addFunctions, type Functions, removeFields } from "../../library.ts";

/** Runs one of 5.4's in the driver, so that its results can be changed. */
export const run = (native: Native, frame: Frame): Resumable =>
  complete(native(frame)) as Resumable;

const STAR = 0x2a;
const LETTERS = [..."nla"].map((letter) => letter.charCodeAt(0));

function checkFormats(frame: Frame, first: number): void {
  for (let slot = first; slot <= frame.top; slot++) {
    if (frame.typeOf(slot) === "number") continue;
    const [start, length] = frame.isString(slot)
      ? [frame.stringStart(slot), frame.stringLength(slot)]
      : [0, 0];
    if (length === 0 || frame.bytes[start] !== STAR)
      throw new ArgumentFault(slot, "invalid option");
    if (length === 1 || !LETTERS.includes(frame.bytes[start + 1]))
      throw new ArgumentFault(slot, "invalid format");
  }
}

/** How a command ended is lost. */
function* closing(native: Native, frame: Frame): Resumable {
  const count = yield* run(native, frame);
  const isStatus = count === 3 && ["exit", "signal"].includes(frame.string(frame.top - 1));
  return isStatus ? give(frame, true) : count;
}

/** A file that cannot be opened is a bad argument. */
function* opening(native: Native, frame: Frame): Resumable {
  const path = isText(frame, 1) ? checkName(frame, 1) : undefined;
  try {
    return yield* run(native, frame);
  } catch (thrown) {
    const start = `cannot open file '${path}' (`;
    if (!(thrown instanceof Fault && thrown.message.startsWith(start))) throw thrown;
    throw new ArgumentFault(1, `${path}: ${thrown.message.slice(start.length, -1)}`);
  }
}

/** The C library is the judge of a mode. It goes by the first letter and a "+", and a wrong one is a failed call. */
function withMode(frame: Frame, pattern: RegExp, native: Native): Resumable<Completion> {
  const name = checkName(frame, 1);
  const [, letter, plus = ""] = pattern.exec(optionalName(frame, 2) ?? "r") ?? [];
  if (!letter) return complete(pushFailure(frame, systemFault("EINVAL"), name));
  frame.top = 2;
  setConstant(frame, 2, letter + plus);
  return complete(native(frame));
}

export const FILE_FUNCTIONS: Functions = {
  close: (frame) => closing(io.FILE_FUNCTIONS.close, frame),
  input: (frame) => opening(io.FILE_FUNCTIONS.input, frame),
  output: (frame) => opening(io.FILE_FUNCTIONS.output, frame),

  *open(frame) {
    return yield* withMode(frame, /^([rwa])(?:[^+]{0,5}(\+))?/, io.FILE_FUNCTIONS.open);
  },

  *lines(frame) {
    frame.top = Math.min(frame.top, 1);
    const count = yield* opening(io.FILE_FUNCTIONS.lines, frame);
    frame.top -= count - 1;
    return 1;
  },

  read(frame) {
    checkFormats(frame, 1);
    return io.FILE_FUNCTIONS.read(frame);
  },
};

function* popen(frame: Frame): Resumable<Completion> {
  return yield* withMode(frame, /^([rw])e?$/, io.ALL_FUNCTIONS.popen);
}

const METHODS: Functions = {
  close: (frame) => closing(methods.METHODS.close, frame),

  lines(frame) {
    checkOpenFile(frame, 1);
    frame.top = 1;
    return methods.METHODS.lines(frame);
  },

  read(frame) {
    checkOpenFile(frame, 1);
    checkFormats(frame, 2);
    return methods.METHODS.read(frame);
  },
};

/** Replaces those of `functions` that the host's options have put in `table`. */
export function replaceGiven(
  frame: Frame,
  table: number,
  prefix: string,
  functions: Functions,
): void {
  for (const [name, native] of Object.entries(functions)) {
    if (!frame.isNil(frame.rawGetField(table, name)))
      addFunctions(frame, table, prefix, { [name]: native });
    frame.top--;
  }
}

export function adaptIo(frame: Frame, library: number): void {
  replaceGiven(frame, library, "io.", { ...FILE_FUNCTIONS, popen });
  // The metatable of files has the methods itself.
  const metatable = frame.rawGetField(frame.pushRegistry(), FILE_TYPE);
  const index = frame.rawGetField(metatable, "__index");
  replaceGiven(frame, index, "file.", METHODS);
  for (const key = frame.pushNil(); frame.next(index, key);) frame.rawSet(metatable, key, key + 1);
  frame.rawSetField(metatable, "__index", metatable);
  removeFields(frame, metatable, ["__close", "__name"]);
}
