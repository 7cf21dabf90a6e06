import { Decimal } from "../../shared/exact/decimal.js";
import { type KeyedState, mapWithState } from "../../shared/engine/operators/map-with-state.js";
import { Mark } from "../../shared/prices/events/marks.js";
import type { Counters } from "../../shared/prices/messages/counters.js";
import { Forget, MOVES } from "../../shared/prices/messages/moves.js";
import { PARTIALS } from "../../shared/prices/messages/partials.js";
import { REJECTS } from "../../shared/prices/messages/rejects.js";
import { type EventRun, ROUTED_EVENTS, type RoutedEvent } from "../../shared/prices/messages/routed-events.js";
import type { Operator, Task, TaskContext } from "../../shared/engine/stage/operator.js";
import type { StageSpec } from "../../shared/engine/stage/stage.js";
import { GroupPartials } from "./group-partials.js";
import { IdChecker } from "./ids/id-checker.js";
import { KeyLeaders } from "./key-leaders.js";
import { priceGauges } from "./price-gauges.js";
import { KeyState, keyStateCodec } from "./key-state.js";
import { OrdinaryRuns } from "./ordinary-runs.js";
import { Outliers, type OutlierSettings } from "./outliers/outliers.js";
import { CHANGES, OUTLIERS, STATS } from "./results.js";
import { takeRise } from "./running-volume.js";
import { TermPartials } from "./term-partials.js";

const REFERENCE = "reference";
const CANDLE_MARKS = Mark.volumeOnly | Mark.noCandle;

const needsIds = ({ id, marks = 0 }: RoutedEvent): boolean => id !== undefined || (marks & Mark.amendable) !== 0;

export interface ProcessorOptions extends OutlierSettings {
  readonly grace: number;
  readonly revise: number;
  /** Infinity if keys are kept for ever. */
  readonly keyTtl: number;
  readonly top: number;
  readonly stopWords: readonly string[];
  readonly metricKey?: readonly string[];
}

/** Keeps each key's last price and running counters, finds duplicates and outliers, and sends partial aggregates to the ranker. */
export function processorStage(options: ProcessorOptions, settings: StageSpec["settings"]): StageSpec<RoutedEvent> {
  return {
    name: "processor",
    inputs: [ROUTED_EVENTS],
    operators: [processor(options)],
    settings,
    commitIntervalMs: 20,
    keyGauges: options.metricKey?.length ? priceGauges(options.metricKey) : undefined,
  };
}

function processor(options: ProcessorOptions): Operator<RoutedEvent> {
  return {
    name: "processor",
    codec: ROUTED_EVENTS.codec,
    outputs: [CHANGES, STATS, OUTLIERS, REJECTS, MOVES, PARTIALS],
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
  const emitMove = context.emitter(MOVES);
  const emitPartial = context.emitter(PARTIALS);
  const groups = new GroupPartials(context.broadcast(REFERENCE));
  const terms = new TermPartials(options.stopWords, emitPartial);
  const ids = new IdChecker(context, options.revise);
  const outliers = new Outliers(context, options, groups);
  const ordinary = new OrdinaryRuns(context, outliers, options.grace);
  const [exactPrice, exactFrom, exactChange] = [new Decimal(), new Decimal(), new Decimal()];

  function update(key: string, event: RoutedEvent, state = new KeyState()): KeyState {
    const { time, price, bar, marks = 0 } = event;
    let from = NaN;
    state.arrivedAt = context.idleTime;
    if (!Number.isNaN(price)) {
      const aheadMs = event.provenance?.aheadMs ?? 0;
      const inOrder = time >= state.inOrderFrom;
      const previous = inOrder ? state.last : NaN;
      from = inOrder && Number.isNaN(previous) ? price : previous;
      exactPrice.set(price);
      if (inOrder) exactChange.setDifference(exactPrice, exactFrom.set(from));
      // A later total has already counted the volume of an event that is out of order.
      const volume = marks & Mark.running ? (inOrder ? takeRise(state, event.volume) : 0) : event.volume;
      if (outliers.drops(event, state, exactPrice, inOrder ? exactChange : undefined)) return state;

      if (inOrder) {
        if (Number.isNaN(previous)) state.first = price;
        state.time = time;
        // The events after an early one have the clock's time, less the delay of the feed, which the grace allows for.
        state.inOrderFrom =
          aheadMs > options.grace ? Math.max(state.inOrderFrom, time - aheadMs - options.grace) : time;
        state.last = price;
      }
      emitChange(key, { key, time, price, previous, change: inOrder ? exactChange.toNumber() : NaN });
      const kept = marks & Mark.amendable ? ids.keptAs(event) : undefined;
      emitMove(key, { key, time, price, from, volume, aheadMs, bar, marks: marks & CANDLE_MARKS, kept });
      if (event.text !== "") terms.add(event.text, exactPrice);
    }
    count(state.counters, event, exactPrice, from);
    count(groups.of(event), event, exactPrice, from);
    return state;
  }

  /** All but its own state, which the caller removes. */
  function forget(key: string): void {
    ids.forget(key);
    emitMove(key, new Forget(key));
  }

  function step(event: RoutedEvent): void {
    const { key } = event;
    if (!event.forgets && !needsIds(event)) return keyed.push(key, event);
    const state = keyed.states.get(key);
    if (event.forgets) {
      if (state) forget(key);
      keyed.states.delete(key);
    } else if (ids.admit(event)) {
      keyed.push(key, event);
    } else if (state && options.keyTtl < Infinity) {
      // Otherwise a feed that keeps sending an old trade again would have it counted once the key had expired.
      state.arrivedAt = context.idleTime;
      keyed.states.set(key, state);
    }
  }

  const keyed: KeyedState<RoutedEvent, KeyState> = mapWithState(context, {
    codec: keyStateCodec,
    update,
    beforeCommit(key, state) {
      emitStats(key, state ? { key, state } : null);
      leaders.rankings.set(key, state);
    },
    timeout:
      options.keyTtl < Infinity
        ? {
            afterMs: options.keyTtl,
            arrivedAt: (state) => state.arrivedAt,
            preload: (key) => ids.preload(key),
            onTimeout: forget,
          }
        : undefined,
  });
  const leaders = new KeyLeaders(keyed.states, options.top, context.partition);
  return {
    preload(event) {
      keyed.states.preload(event.key);
      if (needsIds(event)) ids.preload(event.key);
    },
    step,
    stepRun(run: EventRun) {
      const { key, start } = run;
      const state = options.outlierOn !== "change" && keyed.states.get(key);
      if (!state || !ordinary.take(run, ids.surelyNewUntil(run), state)) return;
      ids.addRun(run, start);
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
