/** `os.date`, `os.time` and `os.difftime`. */

import type { ByteString } from "../../lang/bytes.ts";
import {
  checkInteger,
  checkStringInPlace,
  checkType,
  floatToInteger,
  toNumeric,
} from "../../src/runtime/frames/arguments.ts";
import { ArgumentFault, Fault } from "../../src/runtime/errors/faults.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import { ByteBuffer } from "../buffer.ts";
import type { System } from "../host.ts";
import { getField, setField } from "../package/fields.ts";
import {
  type ClockReading,
  fitsInt,
  fromClockReading,
  GREENWICH,
  type LocalTime,
  toLocalTime,
  YEAR_ORIGIN,
} from "./local-time.ts";
import { localZone } from "./local-zone.ts";
import { convert, isModifier } from "./strftime.ts";

/** Fuel for finding a date, and for a conversion in its format. */
const DATE_STEPS = 20;
const CONVERSION_STEPS = 4;
/** Fuel for `isdst`, which can start a search through the years around the date. */
const DST_SEARCH_STEPS = 2000;
/** Bounds the text of one date, and of the error that quotes its format. */
const MAX_FORMAT_LENGTH = 2 ** 24;

function now(): number {
  return Math.floor(Date.now() / 1000);
}

function unrepresentable(what: string): Fault {
  return new Fault(`${what} result cannot be represented in this installation`);
}

function numericFields({ date, hour, minute, second }: LocalTime): [ByteString, number][] {
  return [
    ["year", date.year],
    ["month", date.month],
    ["day", date.day],
    ["hour", hour],
    ["min", minute],
    ["sec", second],
    ["yday", date.yearDay + 1],
    ["wday", date.weekday + 1],
  ];
}

function pushDateTable(frame: Frame, time: LocalTime): void {
  const table = frame.pushTable();
  for (const [name, value] of numericFields(time)) {
    frame.rawSetField(table, name, frame.pushInteger(value));
  }
  frame.rawSetField(table, "isdst", frame.pushBoolean(time.period.isDst));
  frame.top = table;
}

function pushDate(frame: Frame, format: ByteString, time: LocalTime): void {
  const buffer = new ByteBuffer(frame);
  let at = 0;
  for (let mark = format.indexOf("%"); mark >= 0; mark = format.indexOf("%", at)) {
    const end = mark + (isModifier(format.charAt(mark + 1)) ? 3 : 2);
    const text = convert(format.slice(mark + 1, end), time);
    if (text === undefined) {
      const [rest] = format.slice(mark).split("\0", 1);
      throw new ArgumentFault(1, `invalid conversion specifier '${rest}'`);
    }
    frame.charge(CONVERSION_STEPS + text.length);
    buffer.appendText(format.slice(at, mark));
    buffer.appendText(text);
    at = end;
  }
  buffer.appendText(format.slice(at));
  buffer.push();
}

function checkFormat(frame: Frame): ByteString {
  if (frame.isNil(1)) return "%c";
  const length = checkStringInPlace(frame, 1);
  if (length > MAX_FORMAT_LENGTH) frame.checkMemory(Infinity);
  frame.charge(DATE_STEPS);
  return frame.string(1);
}

export function date(frame: Frame, system: System | undefined): number {
  const argument = checkFormat(frame);
  const seconds = frame.isNil(2) ? BigInt(now()) : checkInteger(frame, 2);
  const isUniversal = argument.startsWith("!");
  const format = isUniversal ? argument.slice(1) : argument;
  const time = toLocalTime(seconds, isUniversal ? GREENWICH : localZone(system));
  if (time === undefined) throw unrepresentable("date");
  if (format === "*t" || format.startsWith("*t\0")) pushDateTable(frame, time);
  else pushDate(frame, format, time);
  return 1;
}

/** A field of the table in slot 1. C keeps it in an int, counted from `origin`. */
function* integerField(frame: Frame, name: ByteString, origin: number, absent?: number): Resumable {
  const slot = yield* getField(frame, 1, name);
  const isAbsent = frame.isNil(slot);
  const numeric = toNumeric(frame, slot);
  frame.top = slot - 1;
  if (isAbsent) {
    if (absent === undefined) throw new Fault(`field '${name}' missing in date table`);
    return absent;
  }
  const integer = typeof numeric === "number" ? floatToInteger(numeric) : numeric;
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
  frame.charge(reading.isDst === undefined ? DATE_STEPS : DST_SEARCH_STEPS);
  const zone = localZone(system);
  const seconds = fromClockReading(reading, zone);
  const normal = toLocalTime(seconds, zone);
  if (normal === undefined) throw unrepresentable("time");
  for (const [name, value] of numericFields(normal)) {
    yield* setField(frame, 1, name, frame.pushInteger(value));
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
