/** Between seconds since 1970, which can pass 2^53, and what clocks in a time zone show. */

import type { ByteString } from "../../lang/bytes.ts";
import {
  type CalendarDay,
  calendarDay,
  dayNumber,
  SECONDS_PER_DAY,
  SECONDS_PER_HOUR,
} from "./calendar.ts";

/** A stretch of time in which a zone's clocks are not changed. */
export interface Period {
  /** Seconds east of Greenwich. */
  readonly offset: number;
  readonly isDst: boolean;
  readonly name: ByteString;
}

export type TimeZone = (time: number) => Period;

export interface LocalTime {
  readonly date: CalendarDay;
  readonly hour: number;
  readonly minute: number;
  readonly second: number;
  readonly period: Period;
}

/** A date and time as a script gives them, with any field possibly out of its range. */
export interface ClockReading {
  readonly year: number;
  readonly month: number;
  readonly day: number;
  readonly hour: number;
  readonly minute: number;
  readonly second: number;
  readonly isDst: boolean | undefined;
}

/** C keeps the years since 1900 in an int. */
export const YEAR_ORIGIN = 1900;

/** Shorter than any zone's summer or winter time has been. */
const SEARCH_STEP = 6 * SECONDS_PER_DAY;
/** About seven years. */
const SEARCH_RANGE = 440 * SEARCH_STEP;

const GMT: Period = { offset: 0, isDst: false, name: "GMT" };
export const GREENWICH: TimeZone = () => GMT;

export function fitsInt(value: number): boolean {
  return value === (value | 0);
}

/** Undefined if C cannot represent the year. */
export function toLocalTime(time: bigint, zone: TimeZone): LocalTime | undefined {
  const period = zone(Number(time));
  const wholeDays = Number(time / BigInt(SECONDS_PER_DAY));
  const rest = Number(time % BigInt(SECONDS_PER_DAY)) + period.offset;
  const carry = Math.floor(rest / SECONDS_PER_DAY);
  const seconds = (rest - carry * SECONDS_PER_DAY) | 0;
  const date = calendarDay(wholeDays + carry);
  if (!fitsInt(date.year - YEAR_ORIGIN)) return undefined;
  const hour = Math.floor(seconds / SECONDS_PER_HOUR);
  return { date, hour, minute: Math.floor(seconds / 60) % 60, second: seconds % 60, period };
}

/** The offset of the nearest period that has, or has not, daylight saving time. */
function nearestOffset(zone: TimeZone, time: number, isDst: boolean): number | undefined {
  for (let distance = SEARCH_STEP; distance < SEARCH_RANGE; distance += SEARCH_STEP) {
    for (const period of [zone(time - distance), zone(time + distance)]) {
      if (period.isDst === isDst) return period.offset;
    }
  }
  return undefined;
}

/** The offset by which to read a clock that shows `shown` seconds since 1970. */
function offsetFor(zone: TimeZone, shown: number, isDst: boolean | undefined): number {
  const guess = zone(shown - zone(shown).offset);
  const period = zone(shown - guess.offset);
  if (period.offset !== guess.offset) {
    // The clocks skipped this time. Unless told otherwise, take it for one on the old clock.
    if (isDst === undefined || guess.isDst === period.isDst) {
      return Math.min(guess.offset, period.offset);
    }
    return guess.isDst === isDst ? guess.offset : period.offset;
  }
  if (isDst === undefined || isDst === period.isDst) return period.offset;
  const assumed = period.offset + (isDst ? SECONDS_PER_HOUR : -SECONDS_PER_HOUR);
  return nearestOffset(zone, shown - period.offset, isDst) ?? assumed;
}

/** What C's `mktime` gives. */
export function fromClockReading(reading: ClockReading, zone: TimeZone): bigint {
  const days = dayNumber(reading.year, reading.month, reading.day);
  const minuteStart = reading.hour * SECONDS_PER_HOUR + reading.minute * 60;
  // Seconds beyond the minute count as time that passes, even across a change of the clocks.
  const second = Math.min(Math.max(reading.second, 0), 59);
  const offset = offsetFor(zone, days * SECONDS_PER_DAY + minuteStart + second, reading.isDst);
  return BigInt(days) * BigInt(SECONDS_PER_DAY) + BigInt(minuteStart + reading.second - offset);
}
