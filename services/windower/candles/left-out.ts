import type { CounterSpec, Tally, TaskContext } from "../../../shared/engine/stage/operator.js";
import type { Move } from "../../../shared/prices/messages/moves.js";
import { rejectEmitter } from "../../../shared/prices/messages/rejects.js";
import { formatDuration } from "../../../shared/process/duration.js";
import type { CandleOptions } from "./rules.js";
import type { NoCandle } from "./series.js";

export const SKIPPED: CounterSpec = {
  name: "candle_skipped_events_total",
  help: "Events that are in no candle and are not rejects, by reason.",
  label: "reason",
};
export const OUTSIDE_HOURS = "outside-hours";
const LATE: CounterSpec = {
  name: "candle_late_events_total",
  help: "Events too late for a candle.",
  label: "interval",
};

/** Accounts for the trades that get into no candle. */
export class LeftOut {
  readonly outsideHours: Tally;
  private readonly incomplete: Tally;
  private readonly emitReject;

  constructor(
    private readonly context: TaskContext,
    private readonly options: CandleOptions,
  ) {
    this.emitReject = rejectEmitter(context);
    this.outsideHours = context.tally(SKIPPED, OUTSIDE_HOURS);
    this.incomplete = context.tally(SKIPPED, "incomplete-candle");
    for (const { label } of options.candles) context.tally(LATE, label);
  }

  report({ key, price, time, volume }: Move, interval: string, why: NoCandle): void {
    const { context } = this;
    if (why === "incomplete") {
      this.incomplete.count++;
      const cause = "they began before the candle settings changed, so they would lack trades";
      return context.warn("incomplete candle", `Some ${interval} candles are not written: ${cause}.`);
    }
    const cause =
      why === "final"
        ? `ended at least --revise (${formatDuration(this.options.revise)}) before the key's newest event`
        : "is from before the candle settings changed";
    context.tally(LATE, interval).count++;
    context.warn("late for a candle", `Events are too late for their candles: the ${interval} candle of one ${cause}.`);
    const raw = JSON.stringify({ key, price, time, volume });
    this.emitReject(key, { reason: "late", detail: `its ${interval} candle ${cause}`, raw, source: "windower" });
  }
}
