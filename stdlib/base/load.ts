/** `load` */

import type { ByteString } from "../../lang/bytes.ts";
import { MAX_SOURCE_SIZE } from "../../lang/limits.ts";
import { checkString, checkType, optionalString } from "../../src/runtime/arguments.ts";
import { levelAt } from "../../src/runtime/call-stack.ts";
import { loadChunk } from "../../src/runtime/chunks.ts";
import { FinalFault } from "../../src/runtime/faults.ts";
import type { Frame, Native, Resumable } from "../../src/runtime/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";

const isText = (frame: Frame, slot: number): boolean =>
  frame.isString(slot) || frame.typeOf(slot) === "number";

/** The source from a reader function; or undefined, with the error on top. */
function* readPieces(frame: Frame): Resumable<ByteString | undefined> {
  let source = "";
  // Past the limit the compiler refuses it, whatever else would have come.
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
    // A piece costs the host its text and a node of the rope.
    frame.checkMemory(2 * (source.length + text.length));
    frame.charge(1 + (text.length >> 6));
    source += text;
  }
  return source;
}

export function loadFunction(isTextOnly: boolean): Native {
  return function* load(frame) {
    const envSlot = frame.top >= 4 ? 4 : undefined;
    const asked = optionalString(frame, 3, "bt");
    const mode = isTextOnly ? asked.replaceAll("b", "") : asked;
    const given = isText(frame, 1) ? checkString(frame, 1) : undefined;
    const name = optionalString(frame, 2, given ?? "=(load)");
    if (given === undefined) checkType(frame, 1, "function");
    const source = given ?? (yield* readPieces(frame));
    if (source !== undefined) {
      const problem = tryToLoad(frame, source, name, mode, envSlot);
      if (problem === undefined) return 1;
      frame.pushString(problem);
    }
    const error = frame.top;
    frame.pushNil();
    frame.pushCopy(error);
    return 2;
  };
}

function tryToLoad(...request: Parameters<typeof loadChunk>): ByteString | undefined {
  try {
    return loadChunk(...request);
  } catch (thrown) {
    if (thrown instanceof FinalFault) return thrown.message;
    throw thrown;
  }
}
