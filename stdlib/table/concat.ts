/** table.concat. It reads raw, and starts over in general when a metamethod has to take part. */

import {
  checkStringInPlace,
  optionalIndex,
  optionalInteger,
} from "../../src/runtime/frames/arguments.ts";
import { Fault } from "../../src/runtime/errors/faults.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import { getIndex } from "../../src/runtime/frames/operators.ts";
import { ByteBuffer } from "../buffer.ts";
import { checkList, isRaw, listLength, MEASURE, TRAVERSE } from "./list.ts";

const LIST = 1;
const SEPARATOR = 2;

function invalidItem(frame: Frame, item: number, index: number | bigint): Fault {
  return new Fault(`invalid value (${frame.typeOf(item)}) at index ${index} in table for 'concat'`);
}

function checkSeparator(frame: Frame): number {
  return frame.isNil(SEPARATOR) ? 0 : checkStringInPlace(frame, SEPARATOR);
}

function* concatInGeneral(frame: Frame): Resumable {
  const length = yield* listLength(frame, LIST);
  const gap = checkSeparator(frame);
  const first = optionalInteger(frame, 3, 1n);
  const last = optionalInteger(frame, 4, length);
  const buffer = new ByteBuffer(frame);
  const store = frame.pushNil();
  for (let index = first; index <= last; index++) {
    frame.charge(1);
    buffer.spill(store);
    const item = yield* getIndex(frame, LIST, frame.pushInteger(index));
    if (!buffer.appendValue(item)) throw invalidItem(frame, item, index);
    if (gap > 0 && index < last) buffer.appendValue(SEPARATOR);
    frame.top = store;
  }
  buffer.push();
  return 1;
}

export function concat(frame: Frame): number | Resumable {
  checkList(frame, LIST, TRAVERSE);
  if (!isRaw(frame, LIST, MEASURE)) return concatInGeneral(frame);
  const gap = checkSeparator(frame);
  const first = optionalIndex(frame, 3, 1);
  const last = optionalIndex(frame, 4, frame.rawLength(LIST));
  if (!Number.isSafeInteger(first) || !Number.isSafeInteger(last)) return concatInGeneral(frame);
  const separator = gap > 0 ? frame.stringStart(SEPARATOR) : 0;
  const buffer = new ByteBuffer(frame);
  const top = frame.top;
  for (let index = first; index <= last; index++) {
    frame.charge(1);
    const item = frame.rawGetIndex(LIST, index);
    if (!buffer.appendValue(item)) {
      buffer.discard();
      if (!frame.isNil(item) || !frame.hasMetatable(LIST)) throw invalidItem(frame, item, index);
      frame.top = top;
      return concatInGeneral(frame);
    }
    if (index < last) buffer.appendSlice(separator, separator + gap);
    frame.top = top;
  }
  buffer.push();
  return 1;
}
