/** `tostring`, which gives whatever `__tostring` does, and `print`, which calls the global of that name. */

import { Closure } from "../../../src/heap/objects.ts";
import { PerStep } from "../../../src/kernel/fuel-prices.ts";
import { Fault } from "../../../src/runtime/errors/faults.ts";
import { checkAny, checkStringInPlace, isText } from "../../../src/runtime/frames/arguments.ts";
import type {
  Continuation,
  Frame,
  NativeResult,
  Resumable,
} from "../../../src/runtime/frames/native.ts";
import { pushText } from "../../../src/runtime/frames/operators.ts";
import { vmOf } from "../../../src/runtime/vm.ts";
import { outputFunctions, printOneByOne, printRest, stdoutOf } from "../../base/output.ts";
import { getField } from "../../package/fields.ts";
import { pushThreadGlobals } from "./thread-globals.ts";

export function* tostring(frame: Frame): Resumable {
  checkAny(frame, 1);
  const handler = frame.pushMetafield(1, "__tostring");
  if (handler === 0) yield* pushText(frame, 1);
  else yield (frame.pushCopy(1), frame.call(handler, 1));
  return 1;
}

tostring.afterKernelCall = (): number => 1;
tostring.continuations = (): Continuation => ({ fits: () => true, goOn: () => 1 });

/** As a C string does, what is printed ends at a NUL. */
function printedLength(frame: Frame, slot: number): number {
  const [start, length] = [frame.stringStart(slot), frame.stringLength(slot)];
  const { bytes } = frame;
  let printed = 0;
  while (printed < length && bytes[start + printed] !== 0) printed++;
  frame.charge(Math.floor(printed / PerStep.scannedBytes));
  return printed;
}

/** Whether 5.4's `print` does the same. */
function isUsual(frame: Frame): boolean {
  const { memory, natives } = vmOf(frame);
  const count = frame.top;
  const callee = frame.rawGetField(pushThreadGlobals(frame), "tostring");
  const isFunction = frame.typeOf(callee) === "function";
  const native = isFunction && natives.values[memory.get(frame.address(callee), Closure.native)];
  frame.top = count;
  for (let slot = 1; slot <= count; slot++) {
    if (frame.isString(slot) && printedLength(frame, slot) < frame.stringLength(slot)) return false;
    if (frame.hasMetafield(slot, "__tostring")) return false;
  }
  return native === tostring;
}

function* pushPrinted(frame: Frame, slot: number): Resumable {
  frame.markStage(0);
  const callee = yield* getField(frame, pushThreadGlobals(frame), "tostring");
  frame.pushCopy(slot);
  frame.markStage(slot);
  yield frame.call(callee, 1);
  return takePrinted(frame);
}

/** Leaves on top what is printed of the result of `tostring`, which is there now. */
function takePrinted(frame: Frame): number {
  const text = frame.top;
  if (!isText(frame, text)) throw new Fault("'tostring' must return a string to 'print'");
  const length = checkStringInPlace(frame, text);
  const [start, printed] = [frame.stringStart(text), printedLength(frame, text)];
  return printed === length ? text : frame.pushSlice(start, start + printed);
}

export function print(frame: Frame): NativeResult {
  if (isUsual(frame)) return outputFunctions.print(frame);
  return printOneByOne(frame, stdoutOf(frame), pushPrinted);
}

/** Above its arguments it has the globals. */
print.continuations = (stage: number): Continuation => ({
  fits: (frame) => stage >= 1 && stage < frame.top,
  goOn(frame) {
    const count = frame.top - 2;
    takePrinted(frame);
    return printRest(frame, pushPrinted, stage, count);
  },
});
