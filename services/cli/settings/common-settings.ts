import { parseMaxInvalid } from "../../producer/files/guard.js";
import { CLEANING_SETTINGS, keyTtl } from "./cleaning-settings.js";
import { METRIC_SETTINGS } from "./metric-settings.js";
import {
  CANDLE_SETTINGS,
  INTAKE_SETTINGS,
  OUTLIER_SETTINGS,
  PIPELINE_SETTINGS,
  RANKING_SETTINGS,
  TOPIC_SETTINGS,
  VIEW_SETTINGS,
  WINDOWER_SETTINGS,
} from "./pipeline-settings.js";
import { REGISTRY_SETTINGS } from "./registry-settings.js";
import { KAFKA_SETTINGS, PROCESS_SETTINGS, REDIS_SETTINGS, SERVER_SETTINGS } from "./server-settings.js";
import { type Given, optional, setting, type ValuesOf } from "./setting.js";
import { text } from "./values.js";

export const CONFIG_SETTINGS = {
  config: optional("file", 'YAML file of settings, such as "window: 1m". Flags and variables win over it.', text),
};

const GUARD_SETTINGS = {
  maxInvalid: setting(
    "share",
    "Fail with exit code 3 if a file's invalid rows reach this share of its valid rows. Write it as 10% or 0.1, or off for no limit.",
    parseMaxInvalid,
    "10%",
  ),
};

/** Every command accepts these, so that all commands can be given the same settings. */
export const COMMON_SETTINGS = {
  ...CONFIG_SETTINGS,
  ...PIPELINE_SETTINGS,
  ...GUARD_SETTINGS,
  ...SERVER_SETTINGS,
  ...REGISTRY_SETTINGS,
  ...PROCESS_SETTINGS,
};
export type CommonSettings = ValuesOf<typeof COMMON_SETTINGS> & Given;

/** The common settings, in the order that the help and the docs show them. Each is in exactly one group. */
export const SETTING_GROUPS = {
  config: { heading: "Settings from a file", settings: CONFIG_SETTINGS },
  pipeline: { heading: "Pipeline", settings: TOPIC_SETTINGS },
  events: { heading: "Reading events", settings: INTAKE_SETTINGS },
  cleaning: { heading: "Cleaning a feed", settings: CLEANING_SETTINGS },
  invalid: { heading: "Invalid rows", settings: GUARD_SETTINGS },
  windows: { heading: "Windows", settings: WINDOWER_SETTINGS },
  candles: { heading: "Candles", settings: CANDLE_SETTINGS },
  outliers: { heading: "Outliers", settings: OUTLIER_SETTINGS },
  keys: { heading: "Old keys", settings: { keyTtl } },
  rankings: { heading: "Rankings", settings: RANKING_SETTINGS },
  views: { heading: "Views in Redis", settings: VIEW_SETTINGS },
  metrics: { heading: "Metrics", settings: METRIC_SETTINGS },
  http: { heading: "HTTP and logs", settings: PROCESS_SETTINGS },
  kafka: { heading: "Kafka, with TLS and SASL", settings: KAFKA_SETTINGS },
  redis: { heading: "Redis, with TLS", settings: REDIS_SETTINGS },
  registry: { heading: "Schema registry", settings: REGISTRY_SETTINGS },
};
export type GroupName = keyof typeof SETTING_GROUPS;
export const GROUP_NAMES = Object.keys(SETTING_GROUPS) as GroupName[];
