/** `print` and `warn` */

import type { ByteString } from "../../lang/bytes.ts";
import { PerStep } from "../../src/kernel/fuel-prices.ts";
import { checkString } from "../../src/runtime/frames/arguments.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import { plainText, pushText } from "../../src/runtime/frames/operators.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import type { Output } from "../host.ts";
import { type Functions, stateOfLibraries, streamsOf } from "../library.ts";
import { writeAtOnce } from "../io/spell.ts";

/** A longer line is written straight from VM memory, without being copied to a JS string. */
const COPIED_LENGTH = 4096;

function writeString(frame: Frame, slot: number, output: Output): void {
  const start = frame.stringStart(slot);
  frame.charge(1 + Math.floor(frame.stringLength(slot) / PerStep.parsedBytes));
  output.writeBytes(frame.bytes, start, start + frame.stringLength(slot));
}

function* printOneByOne(frame: Frame, output: Output): Resumable {
  const count = frame.top;
  for (let slot = 1; slot <= count; slot++) {
    const text = yield* pushText(frame, slot);
    if (slot > 1) output.write("\t");
    writeString(frame, text, output);
    frame.top = count;
    vmOf(frame).holdsOutput = true;
  }
  output.write("\n");
  output.flush();
  return 0;
}

/** The whole line, unless it takes a `__tostring` or is long. */
function lineOf(frame: Frame): ByteString | undefined {
  let line = "";
  for (let slot = 1; slot <= frame.top; slot++) {
    const isLong =
      line.length + (frame.isString(slot) ? frame.stringLength(slot) : 0) > COPIED_LENGTH;
    const text = isLong ? undefined : plainText(frame, slot);
    if (text === undefined) return undefined;
    line += slot > 1 ? `\t${text}` : text;
  }
  return `${line}\n`;
}

export const outputFunctions: Functions = {
  print(frame) {
    const { stdout } = streamsOf(frame);
    if (!writeAtOnce(frame, stdout, 1, frame.top, true)) {
      const line = lineOf(frame);
      if (line === undefined) return printOneByOne(frame, stdout);
      frame.charge(1 + Math.floor(line.length / PerStep.parsedBytes));
      stdout.write(line);
    }
    // As in C Lua, no signal or crash can lose a line once `print` has returned.
    stdout.flush();
    return 0;
  },

  warn(frame) {
    let message = checkString(frame, 1);
    for (let slot = 2; slot <= frame.top; slot++) {
      const piece = checkString(frame, slot);
      frame.checkMemory(8 * (message.length + piece.length));
      message += piece;
    }
    frame.charge(1 + Math.floor(message.length / PerStep.parsedBytes));
    if (frame.top > 1 || !message.startsWith("@")) vmOf(frame).warn(message);
    else if (message === "@on" || message === "@off")
      stateOfLibraries(frame).areWarningsOn = message === "@on";
    return 0;
  },
};
