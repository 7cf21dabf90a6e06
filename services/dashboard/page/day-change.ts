import type { Candle } from "./answers.js";
import { get } from "./api.js";
import { hasPrices, spansDays } from "./bars.js";
import { percent, price, signed, tone } from "./format.js";

/** The day's first candle changes only by a revision. */
const REREAD_MS = 30_000;
const MAX_CANDLES = 2000;
/** The views may be a moment behind the last price, so a small difference does not mean that trading has closed. */
const AFTER_HOURS_MS = 5000;

/** A key's change on its newest trading date: since the previous close, or on its first day since the open. */
export class DayChange {
  #first: { date: string; readAt: number; candle: Candle | undefined } | undefined;
  readonly #key: string;

  constructor(key: string) {
    this.#key = key;
  }

  /** `lastTime` is that of the key's last price. After hours, that price is not the day's close. */
  async describe(lastTime: number): Promise<{ text: string; tone: string }> {
    const { candles, time } = await get("keys/-/forming", { key: this.#key });
    const [longest] = Object.values(candles)
      .filter(({ interval }) => !spansDays(interval))
      .sort((a, b) => b.end - b.start - (a.end - a.start));
    const newest = (candles["1d"] ?? longest) as Candle | undefined;
    const first = newest && (newest.interval === "1d" ? newest : await this.#firstOfDay(newest));
    const base = first?.previousClose ?? first?.open;
    if (typeof base !== "number" || typeof newest?.close !== "number") return { text: "", tone: "" };
    const change = newest.close - base;
    const share = base === 0 ? "" : ` (${percent(change / Math.abs(base))})`;
    const since = first?.previousClose === null ? "since the open" : "on the day";
    const closed =
      lastTime >= newest.end && lastTime > (time ?? 0) + AFTER_HOURS_MS ? `closed at ${price(newest.close)}, ` : "";
    return { text: `${closed}${signed(change)}${share} ${since}`, tone: tone(change) };
  }

  /** Without `--candles 1d`. Undefined if the candles that Redis has do not reach back that far. */
  async #firstOfDay(newest: Candle): Promise<Candle | undefined> {
    const { date, interval } = newest;
    if (this.#first?.date !== date || performance.now() - this.#first.readAt > REREAD_MS) {
      const { candles } = await get("keys/-/candles", { key: this.#key, interval, limit: MAX_CANDLES });
      const priced = [...candles, newest].filter(hasPrices);
      const index = priced.findIndex((each) => each.date === date);
      const candle = index > 0 || priced.at(0)?.previousClose === null ? priced[index] : undefined;
      this.#first = { date, readAt: performance.now(), candle };
    }
    return this.#first.candle;
  }
}
