// Lists a market's candles day by day, with no shortcuts.
import { durationMs, type CandleSettings } from "./settings.js";

const [MINUTE_MS, DAY_MS] = [60_000, 86_400_000];
const DAYS = ["sun", "mon", "tue", "wed", "thu", "fri", "sat"];

export interface Slot {
  start: number;
  end: number;
  date: string;
}

const dateOf = (midnight: number) => new Date(midnight).toISOString().slice(0, 10);
const clockMs = (clock: string) =>
  clock.split(":").reduce((minutes, part) => minutes * 60 + Number(part), 0) * MINUTE_MS;

export class Calendar {
  private readonly format: Intl.DateTimeFormat;
  private readonly known = new Map<number, Slot[]>();

  constructor(private readonly settings: CandleSettings) {
    this.format = new Intl.DateTimeFormat("sv", {
      timeZone: settings.zone ?? "UTC",
      dateStyle: "short",
      timeStyle: "medium",
    });
  }

  /** Undefined outside trading hours. */
  slotOf(time: number, interval: string): Slot | undefined {
    const midnight = Math.floor(time / DAY_MS) * DAY_MS;
    const begun = [-2, -1, 0, 1, 2]
      .flatMap((days) => this.hoursOn(midnight + days * DAY_MS))
      .findLast(({ start }) => start <= time);
    if (!begun || time >= begun.end + durationMs(this.settings.afterClose ?? "0s")) return undefined;
    if (["1d", "1w", "1mo"].includes(interval)) return this.longSlot(Date.parse(begun.date), interval);
    const sizeMs = durationMs(interval);
    const start = begun.start + Math.floor((Math.min(time, begun.end - 1) - begun.start) / sizeMs) * sizeMs;
    return { start, end: Math.min(start + sizeMs, begun.end), date: begun.date };
  }

  slotAfter({ end, date }: Slot, interval: string): Slot {
    for (let midnight = Date.parse(date); ; midnight += DAY_MS) {
      const hours = this.hoursOn(midnight).find((each) => each.end > end);
      if (hours) return this.slotOf(Math.max(hours.start, end), interval)!;
    }
  }

  private longSlot(midnight: number, interval: string): Slot {
    // 5 January 1970 was a Monday.
    const nameOf = (day: number) =>
      interval === "1w" ? Math.floor((day / DAY_MS - 4) / 7) : dateOf(day).slice(0, interval === "1d" ? 10 : 7);
    const reach = { "1d": 0, "1w": 6, "1mo": 30 }[interval]!;
    const hours = Array.from({ length: 2 * reach + 1 }, (_, i) => midnight + (i - reach) * DAY_MS)
      .filter((day) => day === midnight || nameOf(day) === nameOf(midnight))
      .flatMap((day) => this.hoursOn(day));
    return { ...hours[0], end: hours.at(-1)!.end };
  }

  private hoursOn(midnight: number): Slot[] {
    if (!this.known.has(midnight)) this.known.set(midnight, this.findHours(midnight));
    return this.known.get(midnight)!;
  }

  private findHours(midnight: number): Slot[] {
    const { session, tradingDays = session ? "mon-fri" : "mon-sun", holidays = [] } = this.settings;
    const date = dateOf(midnight);
    const [first, last] = tradingDays.split("-").map((name) => DAYS.indexOf(name));
    const weekday = new Date(midnight).getUTCDay();
    const isTradingDay = first <= last ? weekday >= first && weekday <= last : weekday >= first || weekday <= last;
    const holiday = holidays.find((line) => line.startsWith(date));
    if (!isTradingDay || holiday === date) return [];

    // From the last close backwards. Whenever the clock does not go back, midnight has been passed.
    const edges = (session ?? "00:00-24:00").split(/[-,]/).map(clockMs);
    for (let i = edges.length - 2; i >= 0; i--) while (edges[i] > edges[i + 1] - (i % 2 ? 0 : 1)) edges[i] -= DAY_MS;
    const earlyClose = holiday ? clockMs(holiday.slice(11)) : Infinity;
    const times = edges.map((edge) => this.epochOf(midnight + Math.min(edge, earlyClose)));
    return times.flatMap((start, i) => (i % 2 === 0 && start < times[i + 1] ? { start, end: times[i + 1], date } : []));
  }

  private epochOf(wall: number): number {
    const offsetAt = (time: number) => Date.parse(`${this.format.format(time).replace(" ", "T")}Z`) - time;
    const [before, after] = [wall - offsetAt(wall - DAY_MS), wall - offsetAt(wall + DAY_MS)];
    return [before, after].find((time) => time + offsetAt(time) === wall) ?? before;
  }
}
