import { Decimal } from "../../shared/exact/decimal.js";
import { Moments } from "../../shared/exact/moments.js";
import { type KeyedState, mapWithState } from "../../shared/engine/operators/map-with-state.js";
import type { Counters } from "../../shared/prices/messages/counters.js";
import { MOVES } from "../../shared/prices/messages/moves.js";
import { PARTIALS } from "../../shared/prices/messages/partials.js";
import { type EventRun, ROUTED_EVENTS, type RoutedEvent } from "../../shared/prices/messages/routed-events.js";
import type { Operator, Task, TaskContext } from "../../shared/engine/stage/operator.js";
import type { StageSpec } from "../../shared/engine/stage/stage.js";
import { GroupPartials } from "./group-partials.js";
import { KeyLeaders } from "./key-leaders.js";
import { KeyState, keyStateCodec } from "./key-state.js";
import { OrdinaryRuns } from "./ordinary-runs.js";
import { MAX_DROPS_IN_A_ROW, type OutlierSettings, OutlierTest } from "./outliers/sigma-test.js";
import { CHANGES, OUTLIERS, STATS } from "./results.js";
import { TermPartials } from "./term-partials.js";

const REFERENCE = "reference";

export interface ProcessorOptions extends OutlierSettings {
  readonly grace: number;
  readonly top: number;
  readonly stopWords: readonly string[];
}

/** Keeps each key's last price and running counters, detects outliers, and sends partial aggregates to the ranker. */
export function processorStage(options: ProcessorOptions, settings: StageSpec["settings"]): StageSpec<RoutedEvent> {
  return {
    name: "processor",
    inputs: [ROUTED_EVENTS],
    operators: [processor(options)],
    settings,
    commitIntervalMs: 20,
  };
}

function processor(options: ProcessorOptions): Operator<RoutedEvent> {
  return {
    name: "processor",
    codec: ROUTED_EVENTS.codec,
    outputs: [CHANGES, STATS, OUTLIERS, MOVES, PARTIALS],
    broadcasts: [REFERENCE],
    open: (context) => openProcessor(context, options),
  };
}

/** `from` is the price that the change is measured from, or NaN if the event is out of order or has no price. */
function count(counters: Counters, { price, measures, measureNames }: RoutedEvent, exact: Decimal, from: number): void {
  if (Number.isNaN(price)) counters.prices.missing++;
  else counters.prices.addExact(price, exact);
  if (price > from) counters.ups++;
  else if (price < from) counters.downs++;
  else if (price === from) counters.flats++;
  for (let i = 0; i < measures.length; i++) counters.measure(measureNames![i]).add(measures[i]);
}

function openProcessor(context: TaskContext, options: ProcessorOptions): Task<RoutedEvent> {
  const emitChange = context.emitter(CHANGES);
  const emitStats = context.emitter(STATS);
  const emitOutlier = context.emitter(OUTLIERS);
  const emitMove = context.emitter(MOVES);
  const emitPartial = context.emitter(PARTIALS);
  const groups = new GroupPartials(context.broadcast(REFERENCE));
  const terms = new TermPartials(options.stopWords, emitPartial);
  const outlierTest = new OutlierTest(options);
  const ordinary = new OrdinaryRuns(context, outlierTest, options.grace);
  const [exactPrice, exactFrom, exactChange] = [new Decimal(), new Decimal(), new Decimal()];

  /** Reports the event if it is an outlier, and returns whether it is dropped. */
  function drops(event: RoutedEvent, state: KeyState, before: Moments, value: Decimal): boolean {
    const sigmas = outlierTest.sigmas(before, value);
    if (sigmas === 0) {
      state.dropsInARow = 0;
      return false;
    }
    const { key, time, price } = event;
    const dropped = options.outliers === "drop" && state.dropsInARow < MAX_DROPS_IN_A_ROW;
    if (dropped) state.dropsInARow++;
    state.counters.outliers++;
    groups.of(event).outliers++;
    emitOutlier(key, { key, time, price, mean: before.mean(), stdev: before.stdev(), sigmas, dropped });
    return dropped;
  }

  function update(key: string, event: RoutedEvent, state = new KeyState()): KeyState {
    const { time, price, volume } = event;
    let from = NaN;
    if (!Number.isNaN(price)) {
      const aheadMs = event.provenance?.aheadMs ?? 0;
      const inOrder = time >= state.inOrderFrom;
      const previous = inOrder ? state.last : NaN;
      from = inOrder && Number.isNaN(previous) ? price : previous;
      exactPrice.set(price);
      if (inOrder) exactChange.setDifference(exactPrice, exactFrom.set(from));

      if (options.outlierOn === "price") {
        state.changes = null;
        if (drops(event, state, state.counters.prices.moments, exactPrice)) return state;
      } else if (inOrder) {
        if (drops(event, state, (state.changes ??= new Moments()), exactChange)) return state;
        state.changes.add(exactChange);
      }

      if (inOrder) {
        if (Number.isNaN(previous)) state.first = price;
        state.time = time;
        // The events after an early one have the clock's time, less the delay of the feed, which the grace allows for.
        state.inOrderFrom =
          aheadMs > options.grace ? Math.max(state.inOrderFrom, time - aheadMs - options.grace) : time;
        state.last = price;
      }
      emitChange(key, { key, time, price, previous, change: inOrder ? exactChange.toNumber() : NaN });
      emitMove(key, { key, time, price, from, volume, aheadMs, bar: event.bar });
      if (event.text !== "") terms.add(event.text, exactPrice);
    }
    count(state.counters, event, exactPrice, from);
    count(groups.of(event), event, exactPrice, from);
    return state;
  }

  const keyed: KeyedState<RoutedEvent, KeyState> = mapWithState(context, {
    codec: keyStateCodec,
    update,
    beforeCommit(key, state) {
      emitStats(key, { key, state: state! });
      leaders.rankings.set(key, state);
    },
  });
  const leaders = new KeyLeaders(keyed.states, options.top, context.partition);
  return {
    preload: (event) => keyed.states.preload(event.key),
    step: (event) => keyed.push(event.key, event),
    stepRun(run: EventRun) {
      const { key } = run;
      const state = options.outlierOn === "price" && keyed.states.get(key);
      if (!state || !ordinary.take(run, state)) return;
      keyed.states.set(key, state);
      groups.of({ key, group: "" }).merge(ordinary.counters);
    },
    beforeCommit() {
      groups.send(emitPartial);
      terms.send();
      return leaders.send(emitPartial);
    },
  };
}
