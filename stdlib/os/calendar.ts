/**
 * The Gregorian calendar over all of C's years, of which Date covers few. It repeats every 400 years,
 * so every date is worked out in the cycle that starts on 1 March 2000. Counting from March puts each
 * leap day at the end of its year.
 */

export const SECONDS_PER_HOUR = 3600;
export const SECONDS_PER_DAY = 86400;

const CYCLE_YEARS = 400;
const CYCLE_DAYS = 146097;
const BASE_YEAR = 2000;
const BASE_DAY = 11017;
/** From 1 March to 1 January. */
const DAYS_TO_NEW_YEAR = 306;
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

/** The days of a cycle before one of its years. */
function daysBeforeYear(year: number): number {
  return 365 * year + (year >> 2) - ((year / 100) | 0) + ((year / CYCLE_YEARS) | 0);
}

/** From March on, every five months have 153 days. */
const daysBeforeMonth = (sinceMarch: number): number => ((153 * sinceMarch + 2) / 5) | 0;

/** Days since 1970-01-01. The month and the day may lie outside their ranges. */
export function dayNumber(year: number, month: number, day: number): number {
  const years = year + Math.floor((month - 3) / 12) - BASE_YEAR;
  const inCycle =
    daysBeforeYear(modulo(years, CYCLE_YEARS)) + daysBeforeMonth(modulo(month - 3, 12));
  return BASE_DAY + Math.floor(years / CYCLE_YEARS) * CYCLE_DAYS + inCycle + day - 1;
}

export function weekdayOf(days: number): number {
  return modulo(days + THURSDAY, 7);
}

export function calendarDay(days: number): CalendarDay {
  const cycles = Math.floor((days - BASE_DAY) / CYCLE_DAYS);
  const inCycle = (days - BASE_DAY - cycles * CYCLE_DAYS) | 0;
  let years = (inCycle / 365) | 0;
  if (daysBeforeYear(years) > inCycle) years--;
  const inYear = inCycle - daysBeforeYear(years);
  const sinceMarch = ((5 * inYear + 2) / 153) | 0;
  const isNextYear = inYear >= DAYS_TO_NEW_YEAR;
  const length = years === 0 ? 366 : daysBeforeYear(years) - daysBeforeYear(years - 1);
  return {
    year: BASE_YEAR + cycles * CYCLE_YEARS + years + Number(isNextYear),
    month: sinceMarch + (isNextYear ? -9 : 3),
    day: inYear - daysBeforeMonth(sinceMarch) + 1,
    weekday: weekdayOf(days),
    yearDay: inYear - DAYS_TO_NEW_YEAR + (isNextYear ? 0 : length),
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
