import { UsageError } from "../../../shared/process/errors.js";
import { repeatable } from "./setting.js";
import { text } from "./values.js";

/** Each key is two series in Prometheus. */
const MAX_KEYS = 100;

const keys = repeatable("key", `Export this key's last price, and its time, as metrics. Up to ${MAX_KEYS} keys.`, text);

export const METRIC_SETTINGS = {
  metricKey: {
    ...keys,
    read(texts: readonly string[]): string[] {
      const chosen = keys.read(texts);
      if (chosen.length <= MAX_KEYS) return chosen;
      throw new UsageError(`${chosen.length} keys were given, and at most ${MAX_KEYS} can be exported as metrics`);
    },
  },
};
