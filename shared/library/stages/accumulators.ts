import { mapWithState } from "../../engine/operators/map-with-state.js";
import type { Task, TaskContext } from "../../engine/stage/operator.js";
import type { StageSpec } from "../../engine/stage/stage.js";
import { type Decimal, decimalCodec } from "../../exact/decimal.js";
import { type Amount, AMOUNTS, textResult } from "../scope.js";
import type { Keyed, Sink } from "../types.js";

export const TOTALS: Sink<Keyed<number>> = { name: "accumulators", compacted: true };

/** Adds up what the other stages commit to the accumulators. */
export const accumulatorStage: StageSpec<Amount> = {
  name: "accumulators",
  inputs: [AMOUNTS],
  operators: [{ name: "accumulators", outputs: [textResult(TOTALS)], open: openTotals }],
  settings: {},
  commitIntervalMs: 250,
};

function openTotals(context: TaskContext): Task<Amount> {
  const emit = context.emitter(textResult(TOTALS));
  const totals = mapWithState<Decimal, Decimal>(context, {
    codec: decimalCodec,
    update: (_name, amount, total) => total?.add(amount) ?? amount,
    beforeCommit: (key, total) => emit(key, JSON.stringify({ key, value: total!.toNumber() })),
  });
  return {
    preload: ({ name }) => totals.states.preload(name),
    step: ({ name, amount }) => totals.push(name, amount),
  };
}
