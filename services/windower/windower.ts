import {
  type KeyedWindows,
  reduceByKeyAndWindow,
} from "../../shared/engine/operators/windows/reduce-by-key-and-window.js";
import {
  Forget,
  isMove,
  type Move,
  MOVE_COLUMNS,
  type MoveMessage,
  type MoveRun,
  MOVES,
} from "../../shared/prices/messages/moves.js";
import { type NewestWindow, PARTIALS } from "../../shared/prices/messages/partials.js";
import { rejectEmitter, REJECTS } from "../../shared/prices/messages/rejects.js";
import type { CounterSpec, Operator, Task, TaskContext } from "../../shared/engine/stage/operator.js";
import { Run } from "../../shared/engine/stage/runs.js";
import type { StageSpec } from "../../shared/engine/stage/stage.js";
import type { WindowSpec } from "../../shared/engine/operators/windows/window-spec.js";
import { candles } from "./candle.js";
import { CANDLE_INPUT, Missed } from "./candles/input.js";
import { candleMaker } from "./candles/candle-maker.js";
import type { CandleOptions } from "./candles/rules.js";
import { WINDOWS } from "./results.js";
import { netChangeOf, totals } from "./totals.js";

export interface WindowerOptions extends CandleOptions {
  readonly window: readonly WindowSpec[];
}

const LATE: CounterSpec = { name: "late_events_total", help: "Events too late for a window spec.", label: "window" };

/** Turns each key's moves into sliding windows, and into candles if any are asked for. */
export function windowerStage(options: WindowerOptions, settings: StageSpec["settings"]): StageSpec<MoveMessage> {
  return {
    name: "windower",
    inputs: [MOVES],
    operators: options.candles.length > 0 ? [windower(options), candleMaker(options)] : [windower(options)],
    settings,
    commitIntervalMs: 200,
  };
}

function windower(options: WindowerOptions): Operator<MoveMessage> {
  return {
    name: "windower",
    codec: MOVES.codec,
    outputs: [WINDOWS, REJECTS, PARTIALS],
    open: (context) => openWindower(context, options),
  };
}

function openWindower(context: TaskContext, options: WindowerOptions): Task<MoveMessage> {
  const emitWindow = context.emitter(WINDOWS);
  const emitReject = rejectEmitter(context);
  const emitPartial = context.emitter(PARTIALS);
  const toCandles = options.candles.length > 0 ? context.forwarder(CANDLE_INPUT) : undefined;
  const newestWindows = new Map<string, NewestWindow>();
  for (const { label } of options.window) context.tally(LATE, label);

  const windows: KeyedWindows<Move | MoveRun> = reduceByKeyAndWindow(context, {
    specs: options.window,
    graceMs: options.grace,
    idleMs: options.idle,
    invertible: totals,
    mergeOnly: candles,
    onWindow(key, spec, end, sums, candle) {
      emitWindow(key, { key, spec, end, sums, candle });
      if (spec !== options.window[0]) return;
      // A key whose clock is ahead must not make the windows of all other keys look old.
      const lastEnd = Math.floor(windows.reached(key) / spec.slideMs) * spec.slideMs + spec.sizeMs;
      newestWindows.set(key, { end: Math.min(end, lastEnd), sizeMs: spec.sizeMs, netChange: netChangeOf(sums) });
    },
    onNewOperators: (key, newest) => toCandles?.(new Missed(key, newest)),
    onLate(key, { label }, moves, watermark) {
      for (const { time, price, volume } of moves instanceof Run ? moves.values(MOVE_COLUMNS) : [moves]) {
        context.tally(LATE, label).count++;
        emitReject(key, {
          reason: "late",
          detail: `its slide of the window ${label} had closed: the key's clock was ${watermark - time} ms past its time`,
          raw: JSON.stringify({ key, price, time, volume }),
          source: "windower",
        });
      }
    },
  });

  function forget(key: string): void {
    windows.forget(key);
    newestWindows.delete(key);
    emitPartial(key, { kind: "forget", key, value: undefined });
  }

  function pushRun(run: MoveRun): void {
    const { time, aheadMs } = run.rows.named;
    while (run.start < run.end && aheadMs[run.start] <= options.grace) {
      // One push for the moves that follow each other in one pane.
      const until = windows.sharedUntil(time[run.start]);
      let last = run.start;
      let newest = time[last] - aheadMs[last];
      for (let next = last + 1; next < run.end && aheadMs[next] <= options.grace; last = next++) {
        if (time[next] < time[last] || time[next] >= until) break;
        newest = Math.max(newest, time[next] - aheadMs[next]);
      }
      windows.push(run.key, time[last], new Run(run.key, run.rows, run.start, last + 1));
      context.progress.sawTime(newest);
      run.start = last + 1;
    }
  }

  return {
    preload: (move) => windows.preload(move.key),
    step(move) {
      if (isMove(move)) {
        windows.push(move.key, move.time, move, move.aheadMs);
        context.progress.sawTime(move.time - move.aheadMs);
      } else if (move instanceof Forget) {
        forget(move.key);
      }
      toCandles?.(move);
    },
    stepRun(run: MoveRun) {
      const { start } = run;
      try {
        pushRun(run);
      } finally {
        // Also after an interruption, since the moves that were taken are not offered again.
        if (run.start > start) toCandles?.(new Run(run.key, run.rows, start, run.start));
      }
    },
    beforeCommit() {
      for (const [key, value] of newestWindows) emitPartial(key, { kind: "window", key, value });
      newestWindows.clear();
    },
  };
}
