import { Decimal } from "../../shared/exact/decimal.js";
import { Moments } from "../../shared/exact/moments.js";
import { StatCounter } from "../../shared/exact/stat-counter.js";
import { mapWithState } from "../../shared/operators/map-with-state.js";
import { MOVES } from "../../shared/prices/moves.js";
import { ROUTED_EVENTS, type RoutedEvent } from "../../shared/prices/routed-events.js";
import type { Stage, Task, TaskContext } from "../../shared/stage/stage.js";
import { KeyState, keyStateCodec, statsOf } from "./key-state.js";
import { MAX_DROPS_IN_A_ROW, type OutlierSettings, OutlierTest } from "./outliers.js";
import { CHANGES, OUTLIERS, STATS } from "./results.js";

export type ProcessorOptions = OutlierSettings;

/** Keeps each key's last price and running counters, and judges outliers. */
export function processorStage(options: ProcessorOptions, settings: Stage["settings"]): Stage<RoutedEvent> {
  return {
    name: "processor",
    input: ROUTED_EVENTS,
    outputs: [CHANGES, STATS, OUTLIERS, MOVES],
    stateful: true,
    settings,
    commitIntervalMs: 20,
    open: (context) => openProcessor(context, options),
  };
}

function openProcessor(context: TaskContext, options: ProcessorOptions): Task<RoutedEvent> {
  const emitChange = context.emitter(CHANGES);
  const emitStats = context.emitter(STATS);
  const emitOutlier = context.emitter(OUTLIERS);
  const emitMove = context.emitter(MOVES);
  const outlierTest = new OutlierTest(options);
  const [exactPrice, exactFrom, exactChange] = [new Decimal(), new Decimal(), new Decimal()];

  /** Reports the event if it is an outlier, and returns whether it is dropped. */
  function drops({ key, time, price }: RoutedEvent, state: KeyState, before: Moments, value: Decimal): boolean {
    const sigmas = outlierTest.sigmas(before, value);
    if (sigmas === 0) {
      state.dropsInARow = 0;
      return false;
    }
    const dropped = options.outliers === "drop" && state.dropsInARow < MAX_DROPS_IN_A_ROW;
    state.outliers++;
    if (dropped) state.dropsInARow++;
    emitOutlier(key, { key, time, price, mean: before.mean(), stdev: before.stdev(0), sigmas, dropped });
    return dropped;
  }

  function update(key: string, event: RoutedEvent, state = new KeyState()): KeyState {
    const { time, price, volume } = event;
    if (Number.isNaN(price)) return count(event, state);
    const inOrder = time >= state.time;
    const previous = inOrder ? state.last : NaN;
    const from = inOrder && Number.isNaN(previous) ? price : previous;
    exactPrice.set(price);
    if (inOrder) exactChange.clear().add(exactPrice).add(exactFrom.set(from), -1);

    if (options.outlierOn === "price") {
      state.changes = null;
      if (drops(event, state, state.prices.moments, exactPrice)) return state;
    } else if (inOrder) {
      if (drops(event, state, (state.changes ??= new Moments()), exactChange)) return state;
      state.changes.add(exactChange);
    }

    if (inOrder) {
      if (Number.isNaN(previous)) state.first = price;
      if (price > from) state.ups++;
      else if (price < from) state.downs++;
      else state.flats++;
      state.time = time;
      state.last = price;
    }
    emitChange(key, { key, time, price, previous, change: inOrder ? exactChange.toNumber() : NaN });
    emitMove(key, { key, time, price, from, volume });
    return count(event, state);
  }

  function count({ price, measures, measureNames }: RoutedEvent, state: KeyState): KeyState {
    state.prices.add(price);
    for (let i = 0; i < measures.length; i++) {
      const counters = (state.measures ??= new Map<string, StatCounter>());
      counters.set(measureNames![i], (counters.get(measureNames![i]) ?? new StatCounter()).add(measures[i]));
    }
    return state;
  }

  const keyed = mapWithState<RoutedEvent, KeyState>(context, {
    codec: keyStateCodec,
    update,
    onSettle: (key, state) => emitStats(key, statsOf(key, state!)),
  });
  return {
    preload: (event) => keyed.states.preload(event.key),
    step: (event) => keyed.push(event.key, event),
  };
}
