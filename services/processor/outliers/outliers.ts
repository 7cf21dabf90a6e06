import type { Emit, TaskContext } from "../../../shared/engine/stage/operator.js";
import type { Decimal } from "../../../shared/exact/decimal.js";
import { Moments } from "../../../shared/exact/moments.js";
import type { OutlierResult } from "../../../shared/prices/messages/results.js";
import type { RoutedEvent } from "../../../shared/prices/messages/routed-events.js";
import type { GroupPartials } from "../group-partials.js";
import type { KeyState } from "../key-state.js";
import { OUTLIERS } from "../results.js";
import { RecentPrices, RecentTest } from "./recent-test.js";
import { type SigmaSettings, SigmaTest } from "./sigma-test.js";

export interface OutlierSettings extends SigmaSettings {
  readonly outliers: "flag" | "drop";
  readonly outlierOn: "price" | "change" | "recent";
  readonly outlierSteps: number;
  readonly outlierPercent: number;
}

/** After this many drops, we assume that the price level has moved, and keep outliers until one price is in range. */
const MAX_DROPS_IN_A_ROW = 10;

export function warnOfDrops({ outliers, outlierOn }: OutlierSettings, warn: (message: string) => void): void {
  if (outliers !== "drop" || outlierOn === "recent") return;
  warn(
    `--outliers drop with --outlier-on ${outlierOn} compares with the mean of all time, so it also drops real prices ` +
      "once they drift. For market prices, use --outlier-on recent.",
  );
}

/** Finds outliers by the rule that is set, and reports them. A key keeps only what that rule needs. */
export class Outliers {
  /** Present for the rule that is set. The fast path has none for `change`. */
  readonly priceTest: SigmaTest | undefined;
  readonly recentTest: RecentTest | undefined;
  private readonly sigmaTest: SigmaTest;
  private readonly emit: Emit<OutlierResult>;

  constructor(
    context: TaskContext,
    private readonly settings: OutlierSettings,
    private readonly groups: GroupPartials,
  ) {
    const { outlierOn, outlierSteps, outlierPercent } = settings;
    this.sigmaTest = new SigmaTest(settings);
    this.priceTest = outlierOn === "price" ? this.sigmaTest : undefined;
    this.recentTest = outlierOn === "recent" ? new RecentTest(outlierSteps, outlierPercent) : undefined;
    this.emit = context.emitter(OUTLIERS);
  }

  /** Returns whether the event is dropped. `change` is absent if it is out of order. */
  drops(event: RoutedEvent, state: KeyState, price: Decimal, change: Decimal | undefined): boolean {
    if (this.recentTest) return this.dropsByRecent(event, state, this.recentTest);
    state.recent = null;
    if (this.priceTest) {
      state.changes = null;
      return this.dropsBySigmas(event, state, state.counters.prices.moments, price);
    }
    if (!change) return false;
    if (this.dropsBySigmas(event, state, (state.changes ??= new Moments()), change)) return true;
    state.changes.add(change);
    return false;
  }

  private dropsBySigmas(event: RoutedEvent, state: KeyState, before: Moments, value: Decimal): boolean {
    const sigmas = this.sigmaTest.sigmas(before, value);
    if (sigmas === 0) {
      state.dropsInARow = 0;
      return false;
    }
    const dropped = this.settings.outliers === "drop" && state.dropsInARow < MAX_DROPS_IN_A_ROW;
    if (dropped) state.dropsInARow++;
    const { key, time, price } = event;
    return this.report(event, state, { key, time, price, mean: before.mean(), stdev: before.stdev(), sigmas, dropped });
  }

  private dropsByRecent(event: RoutedEvent, state: KeyState, test: RecentTest): boolean {
    const { key, time, price } = event;
    const found = test.judge((state.recent ??= new RecentPrices()), price);
    state.recent.add(price);
    state.changes = null;
    state.dropsInARow = 0;
    if (!found) return false;
    const dropped = this.settings.outliers === "drop";
    return this.report(event, state, { key, time, price, mean: null, stdev: null, sigmas: null, ...found, dropped });
  }

  private report(event: RoutedEvent, state: KeyState, result: OutlierResult): boolean {
    state.counters.outliers++;
    this.groups.of(event).outliers++;
    this.emit(event.key, result);
    return result.dropped;
  }
}
