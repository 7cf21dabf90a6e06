import type { TaskContext } from "../../shared/engine/stage/operator.js";
import { Rows, Run } from "../../shared/engine/stage/runs.js";
import { powerOrNaN } from "../../shared/exact/decimal.js";
import { Counters } from "../../shared/prices/messages/counters.js";
import { MOVE_COLUMNS, MOVES } from "../../shared/prices/messages/moves.js";
import type { EventRun } from "../../shared/prices/messages/routed-events.js";
import type { KeyState } from "./key-state.js";
import type { Outliers } from "./outliers/outliers.js";
import { CHANGE_COLUMNS, CHANGES } from "./results.js";

/**
 * The processor's fast path, which works on scaled integers. An event is ordinary if it is in order and not early, is
 * surely no outlier, and has a positive price with no more decimals than its key's earlier prices.
 */
export class OrdinaryRuns {
  /** The counters of the events that were taken last. */
  readonly counters = new Counters();
  private readonly emitChanges;
  private readonly emitMoves;
  private readonly changes = new Run("", new Rows(CHANGE_COLUMNS.names), 0, 0);
  private readonly moves = new Run("", new Rows(MOVE_COLUMNS.names), 0, 0);

  constructor(
    private readonly context: TaskContext,
    private readonly outliers: Outliers,
    private readonly graceMs: number,
  ) {
    this.emitChanges = context.runEmitter(CHANGES);
    this.emitMoves = context.runEmitter(MOVES);
  }

  /** Takes the ordinary events at the start of the run, up to the row `limit`. Returns false if there are none. */
  take(run: EventRun, limit: number, state: KeyState): boolean {
    const { scale } = state.counters.prices.moments.sum;
    const { time, price } = run.rows.named;
    const { priceTest, recentTest } = this.outliers;
    if (recentTest && state.recent) limit = recentTest.surelyPassUntil(state.recent, price, run.start, limit);
    else if (!priceTest) return false;
    const end = this.count(run, limit, state, scale);
    if (end === run.start) return false;
    this.emit(run, end, state.last, powerOrNaN(scale));
    if (recentTest) state.recent!.addAll(price, run.start, end);
    else state.recent = null;
    state.arrivedAt = this.context.idleTime;
    state.time = state.inOrderFrom = time[end - 1];
    state.last = price[end - 1];
    state.dropsInARow = 0;
    state.changes = null;
    state.counters.merge(this.counters);
    run.start = end;
    return true;
  }

  /** Fills `counters`, and returns the row of the first event that is not ordinary. */
  private count({ rows, start }: EventRun, end: number, state: KeyState, scale: number): number {
    const { time, price: prices, aheadMs } = rows.named;
    const { graceMs, counters } = this;
    const { priceTest } = this.outliers;
    const before = state.counters.prices.moments;
    const power = powerOrNaN(scale);
    const sumBefore = before.sum.approximate();
    const squaresBefore = before.squares.approximate();
    let { last, inOrderFrom } = state;
    // With no negative term, the approximate sums lose no digits. The last price must be exact at this scale too.
    if (!(sumBefore > 0 && last > 0 && (last * power) ** 2 <= Number.MAX_SAFE_INTEGER)) return start;
    if (Math.floor(last * power + 0.5) / power !== last) return start;
    let [row, sum, squares, min, max, ups, downs] = [start, 0, 0, Infinity, -Infinity, 0, 0];
    for (; row < end && time[row] >= inOrderFrom && aheadMs[row] <= graceMs; row++) {
      const price = prices[row];
      const units = Math.floor(price * power + 0.5);
      if (!(units > 0 && units / power === price && squares + units * units <= Number.MAX_SAFE_INTEGER)) break;
      const count = before.count + row - start;
      if (
        priceTest &&
        !priceTest.surelyPasses(count, sumBefore + sum / power, squaresBefore + squares / (power * power), price)
      )
        break;
      sum += units;
      squares += units * units;
      if (price < min) min = price;
      if (price > max) max = price;
      ups += +(price > last);
      downs += +(price < last);
      last = price;
      inOrderFrom = time[row];
    }
    const { moments } = counters.prices;
    moments.count = row - start;
    moments.sum.setScaled(sum, scale);
    moments.squares.setScaled(squares, 2 * scale);
    counters.prices.min = min;
    counters.prices.max = max;
    counters.ups = ups;
    counters.downs = downs;
    counters.flats = row - start - ups - downs;
    return row;
  }

  private emit({ key, rows, start }: EventRun, end: number, last: number, power: number): void {
    const events = rows.named;
    const changes = this.changes.reset(key, end - start);
    const moves = this.moves.reset(key, end - start);
    let newest = -Infinity;
    for (let row = start, to = 0; row < end; row++, to++) {
      const time = (changes.time[to] = moves.time[to] = events.time[row]);
      const price = (changes.price[to] = moves.price[to] = events.price[row]);
      changes.previous[to] = moves.from[to] = last;
      changes.change[to] = Math.floor((price - last) * power + 0.5) / power;
      changes.direction[to] = +(price >= last) + +(price > last);
      moves.volume[to] = events.volume[row];
      newest = Math.max(newest, time - (moves.aheadMs[to] = events.aheadMs[row]));
      last = price;
    }
    this.emitChanges(this.changes);
    this.emitMoves(this.moves);
    this.context.progress.sawTime(newest);
  }
}
