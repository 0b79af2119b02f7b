/** The conversions of C99's `strftime`, in the C locale. */

import type { ByteString } from "../../lang/bytes.ts";
import { dayNumber, isoWeek, modulo } from "./calendar.ts";
import type { LocalTime } from "./local-time.ts";

const WEEKDAYS = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];
// prettier-ignore
const MONTHS = [
  "January", "February", "March", "April", "May", "June",
  "July", "August", "September", "October", "November", "December",
];

/** The letters that may follow a modifier, which changes nothing in the C locale. */
const MODIFIED: Readonly<Partial<Record<string, string>>> = { E: "cCxXyY", O: "deHImMSuUVwWy" };

type Conversion = (time: LocalTime) => ByteString;

function padded(value: number, width = 2, filler = "0"): ByteString {
  return String(value).padStart(width, filler);
}

function composite(format: string): Conversion {
  return (time) => format.replace(/%(.)/g, (_, letter: string) => CONVERSIONS[letter](time));
}

/** Week 1 starts on the year's first `firstWeekday`. */
function weekNumber(firstWeekday: number): Conversion {
  return ({ date }) =>
    padded(Math.floor((date.yearDay + 7 - modulo(date.weekday - firstWeekday, 7)) / 7));
}

function zoneOffset({ period }: LocalTime): ByteString {
  const minutes = Math.floor(Math.abs(period.offset) / 60);
  return (period.offset < 0 ? "-" : "+") + padded(Math.floor(minutes / 60)) + padded(minutes % 60);
}

const CONVERSIONS: Readonly<Record<string, Conversion>> = {
  a: ({ date }) => WEEKDAYS[date.weekday].slice(0, 3),
  A: ({ date }) => WEEKDAYS[date.weekday],
  b: ({ date }) => MONTHS[date.month - 1].slice(0, 3),
  B: ({ date }) => MONTHS[date.month - 1],
  c: composite("%a %b %e %H:%M:%S %Y"),
  C: ({ date }) => String(Math.floor(date.year / 100)),
  d: ({ date }) => padded(date.day),
  D: composite("%m/%d/%y"),
  e: ({ date }) => padded(date.day, 2, " "),
  F: composite("%Y-%m-%d"),
  g: ({ date }) => padded(modulo(isoWeek(date).year, 100)),
  G: ({ date }) => String(isoWeek(date).year),
  h: composite("%b"),
  H: ({ hour }) => padded(hour),
  I: ({ hour }) => padded(hour % 12 || 12),
  j: ({ date }) => padded(date.yearDay + 1, 3),
  m: ({ date }) => padded(date.month),
  M: ({ minute }) => padded(minute),
  n: () => "\n",
  p: ({ hour }) => (hour < 12 ? "AM" : "PM"),
  r: composite("%I:%M:%S %p"),
  R: composite("%H:%M"),
  S: ({ second }) => padded(second),
  t: () => "\t",
  T: composite("%H:%M:%S"),
  u: ({ date }) => String(date.weekday || 7),
  U: weekNumber(0),
  V: ({ date }) => padded(isoWeek(date).week),
  w: ({ date }) => String(date.weekday),
  W: weekNumber(1),
  x: composite("%m/%d/%y"),
  X: composite("%H:%M:%S"),
  y: ({ date }) => padded(modulo(date.year, 100)),
  Y: ({ date }) => String(date.year),
  z: zoneOffset,
  Z: ({ period }) => period.name,
  "%": () => "%",
};

/** The text for what follows a "%": a letter, after a modifier or "". Undefined if that is invalid. */
export function convert(modifier: string, letter: string, time: LocalTime): ByteString | undefined {
  const isAllowed = modifier === "" || MODIFIED[modifier]?.includes(letter);
  return isAllowed ? CONVERSIONS[letter]?.(time) : undefined;
}

/** What glibc has beyond the C standard. */
const EXTENSIONS: typeof CONVERSIONS = {
  k: ({ hour }) => String(hour).padStart(2),
  l: ({ hour }) => String(hour % 12 || 12).padStart(2),
  P: ({ hour }) => (hour < 12 ? "am" : "pm"),
  s({ date: { year, month, day }, hour, minute, second, period }) {
    const minutes = (dayNumber(year, month, day) * 24 + hour) * 60 + minute;
    return String(minutes * 60 + second - period.offset);
  },
};

/** As glibc does with one letter at a time. What it does not know stays as it is. */
export function convertLeniently(modifier: string, letter: string, time: LocalTime): ByteString {
  const text = modifier ? undefined : (CONVERSIONS[letter] ?? EXTENSIONS[letter])?.(time);
  return text ?? `%${modifier}${letter}`;
}
