/** `load` */

import type { ByteString } from "../../lang/bytes.ts";
import { MAX_SOURCE_SIZE } from "../../lang/limits.ts";
import { PerStep } from "../../src/kernel/fuel-prices.ts";
import {
  checkString,
  checkType,
  isText,
  optionalString,
} from "../../src/runtime/frames/arguments.ts";
import { levelAt } from "../../src/runtime/threads/call-stack.ts";
import { loadChunk } from "../../src/runtime/loading/chunks.ts";
import { ArgumentFault, FinalFault } from "../../src/runtime/errors/faults.ts";
import type { Frame, Native, Resumable } from "../../src/runtime/frames/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";

const ROPE_NODE_BYTES = 48;

/** The source from a reader function; or undefined, with the error on top. */
export function* readPieces(
  frame: Frame,
  isEnough?: (source: ByteString) => boolean,
): Resumable<ByteString | undefined> {
  let source = "";
  let pieces = 0;
  // The compiler refuses a longer source, so there is no need to read the rest.
  while (source.length <= MAX_SOURCE_SIZE) {
    const piece = frame.pushCopy(1);
    if (!(yield frame.protectedCall(piece, 1))) return undefined;
    if (!frame.isNil(piece) && !isText(frame, piece)) {
      frame.pushString(
        `${levelAt(vmOf(frame), 1)?.position ?? ""}reader function must return a string`,
      );
      return undefined;
    }
    const text = frame.isNil(piece) ? "" : checkString(frame, piece);
    frame.top--;
    if (text === "") break;
    // Each piece takes JS memory for its text, and for a node of the rope that joins the pieces.
    frame.checkMemory(source.length + text.length + ROPE_NODE_BYTES * ++pieces);
    frame.charge(1 + Math.floor(text.length / PerStep.transferredBytes));
    source += text;
    if (isEnough?.(source)) break;
  }
  return source;
}

export function checkMode(frame: Frame, slot: number): ByteString {
  const mode = optionalString(frame, slot, "bt");
  const reserved = vmOf(frame).version.reservedLoadMode;
  if (reserved && mode.includes(reserved)) throw new ArgumentFault(slot, "invalid mode");
  return mode;
}

/** With `hasOwnGlobals`, a chunk's globals are by default the function's upvalue. */
function newLoad(isTextOnly: boolean, hasOwnGlobals: boolean): Native {
  return function* load(frame) {
    if (hasOwnGlobals && frame.top > 0 && frame.top < 4) {
      frame.top = 3;
      frame.pushUpvalue(1);
    }
    const envSlot = frame.top >= 4 ? 4 : undefined;
    const asked = checkMode(frame, 3);
    const mode = !isTextOnly ? asked : asked.includes("t") ? "t" : "";
    // The chunk would keep its name, so one that cannot fit is not even copied.
    const refusal =
      frame.isString(2) && unlessShort(() => vmOf(frame).frame.checkRoom(frame.stringLength(2)));
    if (refusal) return fail(frame, frame.pushString(refusal));
    const given = isText(frame, 1) ? checkString(frame, 1) : undefined;
    const name = optionalString(frame, 2, given ?? "=(load)");
    if (given === undefined) checkType(frame, 1, "function");
    const source = given ?? (yield* readPieces(frame));
    if (source !== undefined) {
      const problem = unlessShort(() => loadChunk(frame, source, name, mode, envSlot, true));
      if (problem === undefined) return 1;
      frame.pushString(problem);
    }
    return fail(frame, frame.top);
  };
}

export const loadAnything = newLoad(false, false);
export const loadText = newLoad(true, false);
export const loadInEnvironment = newLoad(true, true);

export function fail(frame: Frame, error: number): number {
  frame.pushNil();
  frame.pushCopy(error);
  return 2;
}

/** `load` returns a lack of memory as it does any other problem. */
function unlessShort(attempt: () => ByteString | void): ByteString | undefined {
  try {
    return attempt() ?? undefined;
  } catch (thrown) {
    if (thrown instanceof FinalFault) return thrown.message;
    throw thrown;
  }
}
