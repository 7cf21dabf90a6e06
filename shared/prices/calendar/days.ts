export const DAY_MS = 86_400_000;
const DAYS_BEFORE_MONTH = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];
const DAYS_FROM_YEAR_1_TO_1970 = 719_162;

/**
 * Midnight UTC, or NaN for a day that does not exist. `Date.UTC` would roll such a day over into the next month, and
 * would read year 50 as 1950.
 */
export function dateMs(year: number, month: number, day: number): number {
  if (!(month >= 1 && month <= 12 && day >= 1)) return NaN;
  const leapDay = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 1 : 0;
  const dayOfYear = DAYS_BEFORE_MONTH[month - 1] + (month > 2 ? leapDay : 0) + day;
  if (dayOfYear > DAYS_BEFORE_MONTH[month] + (month > 1 ? leapDay : 0)) return NaN;
  const years = year - 1;
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  return (years * 365 + leapDays + dayOfYear - 1 - DAYS_FROM_YEAR_1_TO_1970) * DAY_MS;
}

/** Time since midnight, or NaN. As in ISO 8601, 24:00:00 ends the day. */
export function clockMs(hour: number, minute: number, second: number, ms: number): number {
  const total = ((hour * 60 + minute) * 60 + second) * 1000 + ms;
  return minute < 60 && second < 60 && total <= DAY_MS ? total : NaN;
}

export function offsetMs(hours: number, minutes: number): number {
  return hours < 24 && minutes < 60 ? (hours * 60 + minutes) * 60_000 : NaN;
}

/** The date of a day, which is counted from 1 January 1970, as in 2013-10-07. */
export function dateText(day: number): string {
  return new Date(day * DAY_MS).toISOString().slice(0, -14);
}

/** 0 is Monday. */
export function weekdayOf(day: number): number {
  return (((day + 3) % 7) + 7) % 7;
}
