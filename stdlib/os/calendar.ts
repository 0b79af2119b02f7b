/**
 * The Gregorian calendar over all of C's years. Date covers far fewer, but the calendar repeats
 * every 400 years, weekdays included, so every date is worked out in the cycle that starts in 2000.
 */

export const SECONDS_PER_HOUR = 3600;
export const SECONDS_PER_DAY = 86400;

const MS_PER_DAY = SECONDS_PER_DAY * 1000;
const CYCLE_YEARS = 400;
const CYCLE_DAYS = 146097;
const BASE_YEAR = 2000;
const BASE_DAY = 10957;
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
  const first = Date.UTC(BASE_YEAR + modulo(years, CYCLE_YEARS), modulo(month - 1, 12));
  return Math.floor(years / CYCLE_YEARS) * CYCLE_DAYS + first / MS_PER_DAY + day - 1;
}

export function weekdayOf(days: number): number {
  return modulo(days + THURSDAY, 7);
}

export function calendarDay(days: number): CalendarDay {
  const cycles = Math.floor((days - BASE_DAY) / CYCLE_DAYS);
  const date = new Date((days - cycles * CYCLE_DAYS) * MS_PER_DAY);
  const year = date.getUTCFullYear() + cycles * CYCLE_YEARS;
  return {
    year,
    month: date.getUTCMonth() + 1,
    day: date.getUTCDate(),
    weekday: weekdayOf(days),
    yearDay: days - dayNumber(year, 1, 1),
  };
}

/** The ISO 8601 week, which belongs to the year that has its Thursday. */
export function isoWeek({ year, month, day, weekday }: CalendarDay): {
  year: number;
  week: number;
} {
  const thursday = calendarDay(dayNumber(year, month, day) - modulo(weekday - 1, 7) + 3);
  return { year: thursday.year, week: Math.floor(thursday.yearDay / 7) + 1 };
}

/** The same moment of the 400-year cycle, near enough to 1970 for Date. */
export function withinDateRange(seconds: number): number {
  const cycle = CYCLE_DAYS * SECONDS_PER_DAY;
  return Math.abs(seconds) < 2 * cycle ? seconds : (seconds % cycle) + Math.sign(seconds) * cycle;
}
