import { type Decimal, decimalCodec } from "../../exact/decimal.js";
import { mapWithState } from "../../engine/operators/map-with-state.js";
import type { Stage } from "../../engine/stage/stage.js";
import { AMOUNTS, textResult } from "../scope.js";
import type { Keyed, Sink } from "../types.js";

export const TOTALS: Sink<Keyed<number>> = { name: "accumulators", compacted: true };

/** Adds up what the other stages commit to the accumulators. */
export const accumulatorStage: Stage<{ name: string; amount: Decimal }> = {
  name: "accumulators",
  input: AMOUNTS,
  outputs: [textResult(TOTALS)],
  stateful: true,
  settings: {},
  commitIntervalMs: 250,
  open(context) {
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
  },
};
