/** `os.date`, `os.time` and `os.difftime`. */

import { type ByteString, fromBytes } from "../../lang/bytes.ts";
import { toInteger } from "../../lang/numeral.ts";
import { Steps } from "../../src/kernel/fuel-prices.ts";
import { ArgumentFault, Fault } from "../../src/runtime/errors/faults.ts";
import {
  checkInteger,
  checkStringInPlace,
  checkType,
  toNumeric,
} from "../../src/runtime/frames/arguments.ts";
import {
  type Frame,
  type NativeResult,
  type Resumable,
  RUN_IN_DRIVER,
} from "../../src/runtime/frames/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { chargeScan } from "../batches.ts";
import type { System } from "../host.ts";
import { getField, setField } from "../package/fields.ts";
import {
  type ClockReading,
  DATE_FIELDS,
  fitsInt,
  fromClockReading,
  GREENWICH,
  type LocalTime,
  toLocalTime,
  YEAR_ORIGIN,
} from "./local-time.ts";
import { lastLocalZone, localZone } from "./local-zone.ts";
import { convert } from "./strftime.ts";

/** Bounds the text of one date, and of the error that quotes its format. */
const MAX_FORMAT_LENGTH = 2 ** 24;
/** What V8 takes for one piece of a date's text, beside its bytes. */
const PART_BYTES = 96;

const [BANG, STAR, LETTER_T] = [0x21, 0x2a, 0x74];

function now(): number {
  return Math.floor(Date.now() / 1000);
}

const runOf = (frame: Frame): object => vmOf(frame).driver.run;

function unrepresentable(what: string): Fault {
  return new Fault(`${what} result cannot be represented in this installation`);
}

/** The values of the `DATE_FIELDS`. */
function numbersOf({ date, hour, minute, second }: LocalTime): number[] {
  return [
    date.year,
    date.month,
    date.day,
    hour,
    minute,
    second,
    date.yearDay + 1,
    date.weekday + 1,
  ];
}

function pushDateTable(frame: Frame, time: LocalTime): void {
  const table = frame.pushTable();
  for (const [index, value] of numbersOf(time).entries())
    frame.rawSetField(table, DATE_FIELDS[index], frame.pushInteger(value));
  frame.rawSetField(table, "isdst", frame.pushBoolean(time.period.isDst));
  frame.top = table;
}

/** Like a C string, a format has a NUL at its end. */
const byteAt = (frame: Frame, at: number, end: number): number => (at < end ? frame.bytes[at] : 0);

function pushDate(frame: Frame, format: ByteString, time: LocalTime): void {
  const parts: ByteString[] = [];
  let [copied, held] = [0, format.length];
  for (const { 0: specifier, 1: modifier, 2: letter, index } of format.matchAll(
    /%([EO]?)([^]?)/g,
  )) {
    const text = convert(modifier, letter, time);
    if (text === undefined) {
      const [rest] = format.slice(index).split("\0", 1);
      throw new ArgumentFault(1, `invalid conversion specifier '${rest}'`);
    }
    frame.charge(Steps.dateConversion + text.length);
    frame.checkMemory((held += PART_BYTES + 2 * text.length));
    parts.push(format.slice(copied, index) + text);
    copied = index + specifier.length;
  }
  frame.pushString(parts.join("") + format.slice(copied));
}

/** Returns the slot of the format. */
function checkFormat(frame: Frame): number {
  if (frame.isNil(1)) {
    // An absent time has to stay nil.
    frame.top = Math.max(frame.top, 2);
    return frame.pushString("%c");
  }
  const length = checkStringInPlace(frame, 1);
  if (length > MAX_FORMAT_LENGTH) frame.checkMemory(Infinity);
  frame.charge(Steps.date);
  chargeScan(frame, length);
  return 1;
}

export function date(frame: Frame, system: System | undefined): NativeResult {
  // A short call from the host gets a run of its own only once the kernel stops.
  if (vmOf(frame).driver.depth === 0) return RUN_IN_DRIVER;
  const format = checkFormat(frame);
  const seconds = frame.isNil(2) ? now() : checkInteger(frame, 2);
  let start = frame.stringStart(format);
  const end = start + frame.stringLength(format);
  const isUniversal = byteAt(frame, start, end) === BANG;
  if (isUniversal) start++;
  const time = toLocalTime(seconds, isUniversal ? GREENWICH : lastLocalZone(system, runOf(frame)));
  if (time === undefined) throw unrepresentable("date");
  const isTable =
    byteAt(frame, start, end) === STAR &&
    byteAt(frame, start + 1, end) === LETTER_T &&
    byteAt(frame, start + 2, end) === 0;
  if (isTable) pushDateTable(frame, time);
  else pushDate(frame, fromBytes(frame.bytes, start, end), time);
  return 1;
}

/** A field of the table in slot 1. C keeps it in an int, counted from `origin`. */
function* integerField(frame: Frame, name: ByteString, origin: number, absent?: number): Resumable {
  const slot = yield* getField(frame, 1, name);
  const isAbsent = frame.isNil(slot);
  const integer = toInteger(toNumeric(frame, slot));
  frame.top = slot - 1;
  if (isAbsent) {
    if (absent === undefined) throw new Fault(`field '${name}' missing in date table`);
    return absent;
  }
  if (integer === undefined) throw new Fault(`field '${name}' is not an integer`);
  if (!fitsInt(Number(integer) - origin)) throw new Fault(`field '${name}' is out-of-bound`);
  return Number(integer);
}

function* readClock(frame: Frame): Resumable<ClockReading> {
  const year = yield* integerField(frame, "year", YEAR_ORIGIN);
  const month = yield* integerField(frame, "month", 1);
  const day = yield* integerField(frame, "day", 0);
  const hour = yield* integerField(frame, "hour", 0, 12);
  const minute = yield* integerField(frame, "min", 0, 0);
  const second = yield* integerField(frame, "sec", 0, 0);
  const flag = yield* getField(frame, 1, "isdst");
  const isDst = frame.isNil(flag) ? undefined : frame.isTruthy(flag);
  return { year, month, day, hour, minute, second, isDst };
}

function* timeOfTable(frame: Frame, system: System | undefined): Resumable {
  const reading = yield* readClock(frame);
  frame.charge(reading.isDst === undefined ? Steps.date : Steps.dstSearch);
  const zone = localZone(system, runOf(frame));
  const seconds = fromClockReading(reading, zone);
  const normal = toLocalTime(seconds, zone);
  if (normal === undefined) throw unrepresentable("time");
  for (const [index, value] of numbersOf(normal).entries()) {
    yield* setField(frame, 1, DATE_FIELDS[index], frame.pushInteger(value));
    frame.top--;
  }
  yield* setField(frame, 1, "isdst", frame.pushBoolean(normal.period.isDst));
  // In C this is also the sign of a failure.
  if (seconds === -1n) throw unrepresentable("time");
  frame.pushInteger(seconds);
  return 1;
}

export function time(frame: Frame, system: System | undefined): number | Resumable {
  if (frame.isNil(1)) {
    frame.pushInteger(now());
    return 1;
  }
  checkType(frame, 1, "table");
  return timeOfTable(frame, system);
}

export function difftime(frame: Frame): number {
  frame.pushFloat(Number(checkInteger(frame, 1) - checkInteger(frame, 2)));
  return 1;
}
