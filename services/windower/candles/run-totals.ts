import { commonScale, Decimal, powerOrNaN } from "../../../shared/exact/decimal.js";
import type { MoveRun } from "../../../shared/prices/messages/moves.js";
import type { Candle } from "./candle.js";

/** Some trades of a run, in time order, summed once for the candles of every interval. It works on scaled integers. */
export class RunTotals {
  private count = 0;
  private high = NaN;
  private low = NaN;
  private close = NaN;
  private closeTime = NaN;
  private readonly volume = new Decimal();
  private readonly turnover = new Decimal();

  /** Takes the rows from the run's start to just before `end`. Returns false if the integers cannot hold them. */
  sum({ rows, start }: MoveRun, end: number): boolean {
    const { time, price, volume } = rows.named;
    const [priceScale, volumeScale] = [commonScale(price, start, end), commonScale(volume, start, end)];
    if (priceScale < 0 || volumeScale < 0) return false;
    const [pricePower, volumePower] = [powerOrNaN(priceScale), powerOrNaN(volumeScale)];
    let [high, low, volumes, turnover, bound] = [-Infinity, Infinity, 0, 0, 0];
    for (let row = start; row < end; row++) {
      const lots = Math.floor(volume[row] * volumePower + 0.5);
      const product = Math.floor(price[row] * pricePower + 0.5) * lots;
      if (price[row] > high) high = price[row];
      if (price[row] < low) low = price[row];
      volumes += lots;
      turnover += product;
      bound += Math.abs(product) + lots;
    }
    this.count = end - start;
    this.high = high;
    this.low = low;
    this.close = price[end - 1];
    this.closeTime = time[end - 1];
    this.volume.setScaled(volumes, volumeScale);
    this.turnover.setScaled(turnover, priceScale + volumeScale);
    return bound <= Number.MAX_SAFE_INTEGER;
  }

  /** The candle must already have a trade that is no later than these. */
  addTo(candle: Candle): void {
    candle.count += this.count;
    if (this.high > candle.high) candle.high = this.high;
    if (this.low < candle.low) candle.low = this.low;
    if (this.closeTime >= candle.closeTime) {
      candle.close = this.close;
      candle.closeTime = this.closeTime;
    }
    candle.volume.add(this.volume);
    candle.turnover.add(this.turnover);
  }
}
