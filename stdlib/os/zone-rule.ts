/** A time zone as POSIX writes it in TZ, such as "CET-1CEST,M3.5.0,M10.5.0/3". */

import type { ByteString } from "../../lang/bytes.ts";
import {
  calendarDay,
  dayNumber,
  modulo,
  SECONDS_PER_DAY,
  SECONDS_PER_HOUR,
  weekdayOf,
} from "./calendar.ts";
import type { Period, TimeZone } from "./local-time.ts";

const NAME = "([A-Za-z]{3,}|<[A-Za-z0-9+-]{3,}>)";
const TIME = "([+-]?\\d{1,3}(?::\\d{1,2}){0,2})";
const CHANGE = `,(J?\\d{1,3}|M\\d{1,2}\\.\\d\\.\\d)(?:/${TIME})?`;
const RULE = `^${NAME}${TIME}(?:${NAME}${TIME}?(?:${CHANGE}${CHANGE})?)?$`;

/** Day 60 of a year in which February has 28 days. */
const FIRST_OF_MARCH = 60;

function parseTime(text: string): number {
  const [hours, minutes = 0, seconds = 0] = text.split(":").map((part) => Math.abs(Number(part)));
  return (text.startsWith("-") ? -1 : 1) * (hours * SECONDS_PER_HOUR + minutes * 60 + seconds);
}

function period(name: string, offset: number, isDst: boolean): Period {
  return { offset, isDst, name: name.replace(/[<>]/g, "") };
}

/** "n" counts from 0, "Jn" from 1 without leap days, and in "Mm.w.d" week 5 is the last. */
function parseDay(text: string): (year: number) => number {
  if (!/^[JM]/.test(text)) return (year) => dayNumber(year, 1, 1 + Number(text));
  const numbers = text.slice(1).split(".").map(Number);
  if (text.startsWith("J")) {
    const [day] = numbers;
    if (day < FIRST_OF_MARCH) return (year) => dayNumber(year, 1, day);
    return (year) => dayNumber(year, 3, 1 + day - FIRST_OF_MARCH);
  }
  const [month, week, weekday] = numbers;
  return (year) => {
    const first = dayNumber(year, month, 1);
    const day = first + modulo(weekday - weekdayOf(first), 7) + 7 * (week - 1);
    return day < dayNumber(year, month + 1, 1) ? day : day - 7;
  };
}

/** When the clocks change in a year. The rule gives the time on the clock of `before`. */
function parseChange(day: string, time: string, before: Period): (year: number) => number {
  const dayIn = parseDay(day);
  const seconds = parseTime(time) - before.offset;
  return (year) => dayIn(year) * SECONDS_PER_DAY + seconds;
}

export function parseZoneRule(text: ByteString): TimeZone | undefined {
  const match: (string | undefined)[] | null = new RegExp(RULE).exec(text);
  if (match === null) return undefined;
  const [, name = "", west = "", summerName, summerWest, ...changes] = match;
  const standard = period(name, 0 - parseTime(west), false);
  if (summerName === undefined) return () => standard;
  const summerOffset =
    summerWest === undefined ? standard.offset + SECONDS_PER_HOUR : 0 - parseTime(summerWest);
  const summer = period(summerName, summerOffset, true);
  // A rule without dates follows the United States.
  const [startDay = "M3.2.0", startTime = "2", endDay = "M11.1.0", endTime = "2"] = changes;
  const startIn = parseChange(startDay, startTime, standard);
  const endIn = parseChange(endDay, endTime, summer);
  return (time) => {
    const { year } = calendarDay(Math.floor(time / SECONDS_PER_DAY));
    const [start, end] = [startIn(year), endIn(year)];
    const isSummer = start < end ? time >= start && time < end : time >= start || time < end;
    return isSummer ? summer : standard;
  };
}
