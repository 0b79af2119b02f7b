/** `os.date`, `os.time` and `os.difftime`. */

import { type ByteString } from "../../lang/bytes.ts";
import { toInteger } from "../../lang/numeral.ts";
import { Steps } from "../../src/kernel/fuel-prices.ts";
import { ArgumentFault, Fault } from "../../src/runtime/errors/faults.ts";
import {
  checkInteger,
  checkStringInPlace,
  checkType,
  give,
  optionalString,
  toNumeric,
} from "../../src/runtime/frames/arguments.ts";
import { type Frame, type Resumable } from "../../src/runtime/frames/native.ts";
import { stateOfLibraries, streamsOf } from "../library.ts";
import { getField, setField } from "../package/fields.ts";
import {
  fitsInt,
  fromClockReading,
  GREENWICH,
  toLocalTime,
  YEAR_ORIGIN,
  type ClockReading,
  type LocalTime,
  type TimeZone,
} from "./local-time.ts";
import { localZone } from "./local-zone.ts";
import { convert, convertLeniently } from "./strftime.ts";

/** Bounds the text of one date, and of the error that quotes its format. */
const MAX_FORMAT_LENGTH = 2 ** 24;
/** What V8 takes for one piece of a date's text, beside its bytes. */
const PART_BYTES = 96;
const SPECIFIER = /%([EO]?)([^]?)/g;

export const nowMs = (frame: Frame): number => (streamsOf(frame).now ?? Date.now)();
const now = (frame: Frame): bigint => BigInt(Math.floor(nowMs(frame) / 1000));

const zoneOf = (frame: Frame): TimeZone => localZone(stateOfLibraries(frame).system);

function unrepresentable(what: string): Fault {
  return new Fault(`${what} result cannot be represented in this installation`);
}

/** The numbers of a date table, in the order in which it gets them. */
function numbersOf({ date, hour, minute, second }: LocalTime): [name: string, value: number][] {
  const { year, month, day } = date;
  const [yday, wday] = [date.yearDay + 1, date.weekday + 1];
  return Object.entries({ year, month, day, hour, min: minute, sec: second, yday, wday });
}

function pushDateTable(frame: Frame, time: LocalTime): void {
  const table = frame.pushTable();
  for (const [name, value] of numbersOf(time))
    frame.rawSetField(table, name, frame.pushInteger(value));
  frame.rawSetField(table, "isdst", frame.pushBoolean(time.period.isDst));
  frame.top = table;
}

function pushDate(frame: Frame, format: ByteString, time: LocalTime, isLenient: boolean): void {
  const parts: ByteString[] = [];
  let [copied, held] = [0, format.length];
  for (const { 0: specifier, 1: modifier, 2: letter, index } of format.matchAll(SPECIFIER)) {
    const text = (isLenient ? convertLeniently : convert)(modifier, letter, time);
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

/** With `isLenient`, it takes what the C library does, and not only what the C standard has. */
export function date(frame: Frame, isLenient = false): number {
  const length = frame.isNil(1) ? 0 : checkStringInPlace(frame, 1);
  if (length > MAX_FORMAT_LENGTH) frame.checkMemory(Infinity);
  frame.charge(Steps.date);
  const given = optionalString(frame, 1, "%c");
  const seconds = frame.isNil(2) ? now(frame) : checkInteger(frame, 2);
  const isUniversal = given.startsWith("!");
  const format = isUniversal ? given.slice(1) : given;
  const time = toLocalTime(seconds, isUniversal ? GREENWICH : zoneOf(frame));
  if (time === undefined) throw unrepresentable("date");

  // Like a C string, the format may end at a NUL.
  if (/^\*t(\0|$)/.test(format)) pushDateTable(frame, time);
  else pushDate(frame, format, time, isLenient);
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

function* timeOfTable(frame: Frame): Resumable {
  const reading = yield* readClock(frame);
  frame.charge(reading.isDst === undefined ? Steps.date : Steps.dstSearch);
  const zone = zoneOf(frame);
  const seconds = fromClockReading(reading, zone);
  const normal = toLocalTime(seconds, zone);
  if (normal === undefined) throw unrepresentable("time");
  for (const [name, value] of numbersOf(normal)) {
    yield* setField(frame, 1, name, frame.pushInteger(value));
    frame.top--;
  }
  yield* setField(frame, 1, "isdst", frame.pushBoolean(normal.period.isDst));
  // In C this is also the sign of a failure.
  if (seconds === -1n) throw unrepresentable("time");
  return give(frame, seconds);
}

export function time(frame: Frame): number | Resumable {
  if (frame.isNil(1)) return give(frame, now(frame));
  checkType(frame, 1, "table");
  return timeOfTable(frame);
}

export function difftime(frame: Frame): number {
  return give(frame, Number(checkInteger(frame, 1) - checkInteger(frame, 2)));
}
