/**
 * The Gregorian calendar over all of C's years, of which Date covers few. It repeats every 400 years,
 * so Date works every day out in the cycle that starts in 1970.
 */

export const SECONDS_PER_HOUR = 3600;
export const SECONDS_PER_DAY = 86400;

const CYCLE_YEARS = 400;
const CYCLE_DAYS = 146097;
const BASE_YEAR = 1970;
const MS_PER_DAY = 1000 * SECONDS_PER_DAY;
const THURSDAY = 4;

export interface CalendarDay {
  readonly year: number;
  /** From 1. */
  readonly month: number;
  /** From 1. */
  readonly day: number;
  /** From 0, which is Sunday. */
  readonly weekday: number;
  /** From 0. */
  readonly yearDay: number;
}

export function modulo(value: number, divisor: number): number {
  return value - Math.floor(value / divisor) * divisor;
}

/** Days since 1970-01-01. The month and the day may lie outside their ranges. */
export function dayNumber(year: number, month: number, day: number): number {
  const years = year + Math.floor((month - 1) / 12) - BASE_YEAR;
  const inCycle =
    Date.UTC(BASE_YEAR + modulo(years, CYCLE_YEARS), modulo(month - 1, 12)) / MS_PER_DAY;
  return Math.floor(years / CYCLE_YEARS) * CYCLE_DAYS + inCycle + day - 1;
}

export function weekdayOf(days: number): number {
  return modulo(days + THURSDAY, 7);
}

export function calendarDay(days: number): CalendarDay {
  const date = new Date(modulo(days, CYCLE_DAYS) * MS_PER_DAY);
  const year = date.getUTCFullYear() + Math.floor(days / CYCLE_DAYS) * CYCLE_YEARS;
  const [month, day] = [date.getUTCMonth() + 1, date.getUTCDate()];
  return { year, month, day, weekday: weekdayOf(days), yearDay: days - dayNumber(year, 1, 1) };
}

/** The ISO 8601 week, which belongs to the year that has its Thursday. */
export function isoWeek(date: CalendarDay): { year: number; week: number } {
  const { year, month, day, weekday } = date;
  const thursday = calendarDay(dayNumber(year, month, day) - modulo(weekday - 1, 7) + 3);
  return { year: thursday.year, week: Math.floor(thursday.yearDay / 7) + 1 };
}

/** The same moment of the 400-year cycle, near enough to 1970 for Date. */
export function withinDateRange(seconds: number): number {
  const cycle = CYCLE_DAYS * SECONDS_PER_DAY;
  return Math.abs(seconds) < 2 * cycle ? seconds : (seconds % cycle) + Math.sign(seconds) * cycle;
}
