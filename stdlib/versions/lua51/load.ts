/** `load`, which takes only a reader, and `loadstring`. Both give a chunk the thread's globals. */

import type { ByteString } from "../../../lang/bytes.ts";
import { CompileError } from "../../../lang/compile-error.ts";
import { compile } from "../../../lang/compile.ts";
import { Steps } from "../../../src/kernel/fuel-prices.ts";
import {
  checkString,
  checkType,
  optionalString,
  setConstant,
} from "../../../src/runtime/frames/arguments.ts";
import type { Frame, Native, Resumable } from "../../../src/runtime/frames/native.ts";
import { vmOf } from "../../../src/runtime/vm.ts";
import { fail, loadAnything, loadText, readPieces } from "../../base/load.ts";
import defer * as files from "../../files.ts";
import type { Functions } from "../../library.ts";
import { pushThreadGlobals } from "./thread-globals.ts";

const EARLY_BYTES = 16;

/** Hands the two arguments to 5.4's function, with no mode, and then the globals. */
function withThreadGlobals(frame: Frame, load: Native): Resumable {
  frame.top = 2;
  frame.pushNil();
  pushThreadGlobals(frame);
  return load(frame) as Resumable;
}

/** Why the start of a source does not compile, if that is for a token in it. */
function complaintAbout(frame: Frame, start: ByteString): ByteString | undefined {
  frame.charge(start.length * Steps.compile + Steps.syntaxError);
  try {
    compile(start, { syntax: vmOf(frame).version.syntax });
  } catch (error) {
    if (!(error instanceof CompileError)) throw error;
    if (!error.atEnd && error.reason.includes(" near ")) return error.reason;
  }
  return undefined;
}

/**
 * C Lua stops reading at a syntax error. This finds one in the first few bytes, as when a reader has been given a file
 * that is not Lua. The last token may be cut short, so the error has to be there without the last byte too.
 */
function isHopeless(frame: Frame, start: ByteString): boolean {
  if (start.length > EARLY_BYTES || start.startsWith("\x1b")) return false;
  const complaint = complaintAbout(frame, start);
  return complaint !== undefined && complaint === complaintAbout(frame, start.slice(0, -1));
}

export function loaders(isConfined: boolean): Functions {
  const load = isConfined ? loadText : loadAnything;
  return {
    *load(frame) {
      const name = frame.isString(2) ? undefined : optionalString(frame, 2, "=(load)");
      checkType(frame, 1, "function");
      frame.top = 2;
      if (name) setConstant(frame, 2, name);
      const source = yield* readPieces(frame, (start) => isHopeless(frame, start));
      if (source === undefined) return fail(frame, frame.top);
      setConstant(frame, 1, source);
      return yield* withThreadGlobals(frame, load);
    },

    *loadstring(frame) {
      if (!frame.isString(1)) checkString(frame, 1);
      return yield* withThreadGlobals(frame, load);
    },

    loadfile(frame) {
      frame.top = 1;
      return (isConfined ? files.SANDBOX_FILE_LOADERS : files.FILE_LOADERS).loadfile(frame);
    },
  };
}
