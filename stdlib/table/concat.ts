/** table.concat */

import { EMPTY_STRING } from "../../src/heap/statics.ts";
import {
  checkStringInPlace,
  optionalIndex,
  optionalInteger,
} from "../../src/runtime/frames/arguments.ts";
import { Fault } from "../../src/runtime/errors/faults.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import { ByteBuffer } from "../buffer.ts";
import { checkLength, checkList, isRaw, pushItem, pushLength, TRAVERSE } from "./list.ts";

const [LIST, SEPARATOR, FIRST, LAST, LENGTH] = [1, 2, 3, 4, 5];
/** More items than this go through a buffer, to spare the stack. */
const MAX_JOINED = 1 << 14;

function invalidItem(frame: Frame, item: number, index: number | bigint): Fault {
  return new Fault(`invalid value (${frame.typeOf(item)}) at index ${index} in table for 'concat'`);
}

function checkSeparator(frame: Frame): number {
  return frame.isNil(SEPARATOR) ? 0 : checkStringInPlace(frame, SEPARATOR);
}

function* concatInGeneral(frame: Frame): Resumable {
  frame.top = LAST;
  yield* pushLength(frame, LIST);
  return yield* concatMeasured(frame);
}

/** The length is in its slot, and the items so far are above that. */
function* concatMeasured(frame: Frame): Resumable {
  const length = checkLength(frame, LENGTH);
  const gap = checkSeparator(frame);
  const first = optionalInteger(frame, FIRST, 1n);
  const last = optionalInteger(frame, LAST, length);
  if (last - first >= MAX_JOINED) return yield* concatInBuffer(frame, first, last, gap);
  for (let index = first + BigInt(frame.top - LENGTH); ; index++) {
    const isText = frame.isString(frame.top) || frame.typeOf(frame.top) === "number";
    if (frame.top > LENGTH && !isText) throw invalidItem(frame, frame.top, index - 1n);
    if (index > last) break;
    yield* pushItem(frame, LIST, index);
  }
  const { frame: slots, kernel } = vmOf(frame);
  const separator = gap > 0 ? slots.objectAt(SEPARATOR) : EMPTY_STRING;
  const join = (): number => kernel.join(slots.at(LENGTH) + WORD, slots.end, separator);
  slots.pushReference(Kind.string, slots.allocate(join));
  return 1;
}

function* concatInBuffer(frame: Frame, first: bigint, last: bigint, gap: number): Resumable {
  const buffer = new ByteBuffer(frame);
  const store = frame.pushNil();
  for (let index = first; index <= last; index++) {
    buffer.spill(store);
    const item = yield* pushItem(frame, LIST, index);
    if (!buffer.appendValue(item)) throw invalidItem(frame, item, index);
    if (gap > 0 && index < last) buffer.appendValue(SEPARATOR);
    frame.top = store;
  }
  buffer.push();
  return 1;
}

export function concat(frame: Frame): number | Resumable {
  checkList(frame, LIST, TRAVERSE);
  if (!isRaw(frame, LIST, TRAVERSE)) return concatInGeneral(frame);
  const gap = checkSeparator(frame);
  const first = optionalIndex(frame, FIRST, 1);
  const last = optionalIndex(frame, LAST, frame.rawLength(LIST));
  if (!Number.isSafeInteger(first) || !Number.isSafeInteger(last)) return concatInGeneral(frame);
  const separator = gap > 0 ? frame.stringStart(SEPARATOR) : 0;
  const buffer = new ByteBuffer(frame);
  const top = frame.top;
  for (let index = first; index <= last; index++) {
    frame.charge(1);
    const item = frame.rawGetIndex(LIST, index);
    if (!buffer.appendValue(item)) {
      buffer.discard();
      throw invalidItem(frame, item, index);
    }
    if (index < last) buffer.appendSlice(separator, separator + gap);
    frame.top = top;
  }
  buffer.push();
  return 1;
}
