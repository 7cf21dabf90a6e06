import type { CounterSpec, Tally, TaskContext } from "../../../shared/engine/stage/operator.js";
import type { RejectReason } from "../../../shared/prices/events/event.js";
import { Amendment, type Move } from "../../../shared/prices/messages/moves.js";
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
  readonly byCondition: Tally;
  private readonly incomplete: Tally;
  private readonly emitReject;

  constructor(
    private readonly context: TaskContext,
    private readonly options: CandleOptions,
  ) {
    this.emitReject = rejectEmitter(context);
    this.outsideHours = context.tally(SKIPPED, OUTSIDE_HOURS);
    this.byCondition = context.tally(SKIPPED, "condition");
    this.incomplete = context.tally(SKIPPED, "incomplete-candle");
    for (const { label } of options.candles) context.tally(LATE, label);
  }

  /** `time` is that of the trade. */
  report(move: Move | Amendment, time: number, interval: string, why: NoCandle): void {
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
    this.reject(move, time, "late", `its ${interval} candle ${cause}`);
  }

  notOnTape(correction: Amendment): void {
    const detail =
      "cannot correct a trade that had no price, was dropped as an outlier, or came while candles were off";
    this.reject(correction, undefined, "unknown-id", detail);
  }

  private reject(move: Move | Amendment, time: number | undefined, reason: RejectReason, detail: string): void {
    const { key, price, volume } = move;
    const action = move instanceof Amendment ? (Number.isNaN(price) ? "cancel" : "correct") : undefined;
    const raw = JSON.stringify({ key, price, time, volume, action });
    this.emitReject(key, { reason, detail, raw, source: "windower" });
  }
}
