import { repeatable } from "./setting.js";
import { text } from "./values.js";

export const METRIC_SETTINGS = {
  metricKey: repeatable("key", "Export this key's last price, and its time, as metrics.", text),
};
