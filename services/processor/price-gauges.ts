import { STATE_TABLE_ID } from "../../shared/engine/operators/map-with-state.js";
import type { KeyGauges } from "../../shared/engine/stage/stage.js";
import { type KeyState, keyStateCodec } from "./key-state.js";

/** The metrics of `--metric-key`. */
export function priceGauges(keys: readonly string[]): KeyGauges<KeyState> {
  return {
    keys,
    table: { id: STATE_TABLE_ID, codec: keyStateCodec },
    gauges: [
      { name: "last_price", help: "The key's last price.", of: ({ last }) => last },
      {
        name: "last_price_timestamp_seconds",
        help: "Event time of the key's last price.",
        of: ({ time }) => time / 1000,
      },
    ],
  };
}
