import { DAY_MS, dateMs, weekdayOf } from "./days.js";
import { daysOf, type Interval } from "./interval.js";
import type { Holiday, Session } from "./trading-hours.js";
import { createZoneConverter } from "./zone.js";

export interface Market {
  readonly zone: string;
  readonly session: Session;
  /** 0 is Monday. */
  readonly weekdays: readonly number[];
  readonly holidays: readonly Holiday[];
  readonly afterCloseMs: number;
}

/** A stretch of trading, `[start, end)` in epoch ms: a part of a session, or the time of one candle. */
export interface Period {
  readonly start: number;
  readonly end: number;
  /** Trades before this count in it. It is later than `end` only at a close, for trades that print after it. */
  readonly until: number;
  /** Its trading date, in days since 1970. For a week or a month, it is the first. */
  readonly day: number;
}

/** No market is open before this. A zone has no answer for the earliest times that an event may have. */
const FIRST_DAY = dateMs(1, 1, 1) / DAY_MS;
const MAX_CACHED_DAYS = 50_000;

/** Says when a market is open, and which candle a time belongs to. */
export class TradingCalendar {
  private readonly toEpoch: (wallMs: number) => number;
  private readonly holidays: Map<number, number | null>;
  private readonly days = new Map<number, Period[]>();
  /** Most questions are about the same part as the one before. */
  private lastPart: Period = { start: 0, end: 0, until: 0, day: 0 };

  constructor(private readonly market: Market) {
    this.toEpoch = createZoneConverter(market.zone);
    this.holidays = new Map(market.holidays);
  }

  /** Whether a trade at this time is in a candle. */
  isOpen(time: number): boolean {
    return this.partFrom(time).start <= time;
  }

  /** The end of the trading hours that hold `time`, or `time` itself if none do. */
  openUntil(time: number): number {
    return this.isOpen(time) ? this.partFrom(time).until : time;
  }

  /** The candle that holds `time`, or else the first one after it. So `periodFrom(period.until)` is the next candle. */
  periodFrom(time: number, interval: Interval): Period {
    const part = this.partFrom(time);
    const { sizeMs } = interval;
    if (sizeMs >= DAY_MS) {
      const [first, last] = daysOf(interval, part.day);
      const parts = Array.from({ length: last - first + 1 }, (_, i) => this.partsOf(first + i)).flat();
      const { end, until } = parts.at(-1)!;
      return { start: parts[0].start, end, until, day: parts[0].day };
    }
    const elapsedMs = Math.max(Math.min(time, part.end - 1) - part.start, 0);
    const start = part.start + elapsedMs - (elapsedMs % sizeMs);
    const end = Math.min(start + sizeMs, part.end);
    return { start, end, until: end === part.end ? part.until : end, day: part.day };
  }

  /** Whether both calendars treat every trade from `from` to `to` alike. The periods may still end differently. */
  agreesWith(other: TradingCalendar, from: number, to: number): boolean {
    const rulesOf = ({ market }: TradingCalendar): string => JSON.stringify({ ...market, holidays: undefined });
    if (rulesOf(this) !== rulesOf(other)) return false;
    return [...this.holidays.keys(), ...other.holidays.keys()].every((day) => {
      if (this.holidays.get(day) === other.holidays.get(day)) return true;
      const [ours, theirs] = [this, other].map((calendar) =>
        calendar
          .partsOf(day)
          .filter(({ start, until }) => start <= to && until > from)
          .map(({ start, end }) => [start, Math.min(end, to + 1)])
          .join(),
      );
      return ours === theirs;
    });
  }

  /** The part of a session that holds `time`, or else the next one. */
  private partFrom(time: number): Period {
    if (time >= this.lastPart.start && time < this.lastPart.until) return this.lastPart;
    // The zone and the time after the close may each move a day's last trades by up to a day.
    for (let day = Math.max(Math.floor(time / DAY_MS) - 2, FIRST_DAY); ; day++) {
      for (const part of this.partsOf(day)) if (part.until > time) return (this.lastPart = part);
    }
  }

  private partsOf(day: number): Period[] {
    const known = this.days.get(day);
    if (known) return known;
    const own = this.hoursOf(day);
    const opens = [...own, ...this.hoursOf(day + 1)].map(([start]) => start);
    const parts = own.map(([start, closes], i) => {
      const until = Math.min(closes + this.market.afterCloseMs, opens[i + 1] ?? Infinity);
      return { start, end: Math.min(closes, until), until, day };
    });
    if (this.days.size >= MAX_CACHED_DAYS) this.days.clear();
    this.days.set(day, parts);
    return parts;
  }

  /** The opens and closes in epoch ms. An early close, or a change of the clocks, may leave nothing of a part. */
  private hoursOf(day: number): number[][] {
    const cutMs = this.holidays.get(day);
    if (cutMs === null || !this.market.weekdays.includes(weekdayOf(day))) return [];
    return this.market.session
      .map((edges) => edges.map((ms) => this.toEpoch(day * DAY_MS + Math.min(ms, cutMs ?? DAY_MS))))
      .filter(([opens, closes]) => opens < closes);
  }
}
