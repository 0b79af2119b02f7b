/** `print` and `warn` */

import { PerStep } from "../../src/kernel/fuel-prices.ts";
import { checkString } from "../../src/runtime/frames/arguments.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import { pushText } from "../../src/runtime/frames/operators.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import type { Output } from "../host.ts";
import { type Functions, outputOfRun, stateOfLibraries, streamsOf } from "../library.ts";
import { writeAtOnce } from "../io/spell.ts";

export const stdoutOf = (frame: Frame): Output => outputOfRun(frame) ?? streamsOf(frame).stdout;

function writeString(frame: Frame, slot: number, output: Output): void {
  const start = frame.stringStart(slot);
  frame.charge(1 + Math.floor(frame.stringLength(slot) / PerStep.parsedBytes));
  output.writeBytes(frame.bytes, start, start + frame.stringLength(slot));
}

/** `push` gives the text of each of the first `count` slots, from `first` on. The stage is the one that it is at. */
export function* printOneByOne(
  frame: Frame,
  output: Output,
  push = pushText,
  first = 1,
  count = frame.top,
): Resumable {
  for (let slot = first; slot <= count; slot++) {
    frame.markStage(slot);
    const text = yield* push(frame, slot);
    if (slot > 1) output.write("\t");
    writeString(frame, text, output);
    frame.top = count;
    vmOf(frame).holdsOutput = true;
  }
  output.write("\n");
  output.flush();
  return 0;
}

/** Goes on after a wait for the text of the argument at `stage`. That text is on top. */
export function printRest(
  frame: Frame,
  push: typeof pushText,
  stage: number,
  count: number,
): Resumable {
  function* next(_: Frame, slot: number): Resumable {
    return slot === stage ? frame.top : yield* push(frame, slot);
  }
  return printOneByOne(frame, stdoutOf(frame), next, stage, count);
}

export const outputFunctions: Functions = {
  print(frame) {
    const stdout = stdoutOf(frame);
    if (!writeAtOnce(frame, stdout, 1, frame.top, true)) return printOneByOne(frame, stdout);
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
