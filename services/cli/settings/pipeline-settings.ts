import { parseInterval } from "../../../shared/prices/calendar/interval.js";
import {
  parseAfterClose,
  parseHolidays,
  parseSession,
  parseTradingDays,
} from "../../../shared/prices/calendar/trading-hours.js";
import { createZoneConverter } from "../../../shared/prices/calendar/zone.js";
import { ENGLISH_STOP_WORDS } from "../../../shared/prices/terms/stop-words.js";
import { wordsOf } from "../../../shared/prices/terms/terms.js";
import { parseDuration } from "../../../shared/process/duration.js";
import { parseWindowSpec } from "../../../shared/engine/operators/windows/window-spec.js";
import { INDICATOR_FORMS, parseIndicator } from "../../windower/indicators/indicator-spec.js";
import { CLEANING_SETTINGS, feed, keyTtl } from "./cleaning-settings.js";
import { fromText } from "./from.js";
import { METRIC_SETTINGS } from "./metric-settings.js";
import { optional, repeatable, setting, toggle, type ValuesOf } from "./setting.js";
import { fileContents, oneOf, positiveNumber, text, topicName, wholeNumber, zeroOrMore } from "./values.js";

function zone(name: string): string {
  createZoneConverter(name);
  return name;
}

const durationOrOff = (value: string): number => (value === "off" ? Infinity : parseDuration(value));

export const TOPIC_SETTINGS = {
  prefix: setting(
    "name",
    "Prefix for the names of topics, consumer groups and Redis keys. Pipelines with different prefixes can share servers.",
    topicName,
    "pricestream",
  ),
  partitions: setting("count", "Number of partitions for new topics.", wholeNumber(1, 10_000), "4"),
  input: optional("topic", "Existing topic to use as the input, instead of PREFIX.prices.", topicName),
  from: setting(
    "where",
    "Where the first start begins to read the input: earliest, latest, or a time, which is compared with Kafka's timestamps. Later starts go on from the last.",
    fromText,
    "earliest",
  ),
};

export const INTAKE_SETTINGS = {
  feed,
  keyField: optional(
    "field",
    "Field or column that holds the key, such as a stock symbol. Name any nested field with dots, as in data.symbol.",
    text,
  ),
  priceField: optional(
    "field",
    "Field or column that holds the price. Write mid for the midpoint of the bid and the ask.",
    text,
  ),
  priceScale: optional(
    "factor",
    "Multiply every price by this, such as 0.01 for cents or 1e-9 for billionths.",
    positiveNumber,
  ),
  timeField: optional("field", "Field or column that holds the time. Write none to use the time of arrival.", text),
  volumeField: optional("field", "Field or column that holds the volume.", text),
  textField: optional("field", "Field or column that holds the text whose words are ranked.", text),
  groupField: optional(
    "field",
    "Field or column that holds the group, such as a sector. Each group gets its own statistics.",
    text,
  ),
  measure: repeatable("field", "Another numeric field or column to keep statistics for.", text),
  timeUnit: optional(
    "unit",
    "Unit of Unix timestamps: s, ms, us or ns. If not set, it is detected from the size of the number.",
    (unit) => oneOf("s", "ms", "us", "ns")(unit.replace(/[µμ]/, "u")),
  ),
  timezone: setting("zone", "Time zone for timestamps that have no offset.", zone, "UTC"),
  maxFuture: setting(
    "duration",
    "Reject an event whose time is more than this far ahead of the clock. One that is less far ahead counts, but does not make later events late.",
    parseDuration,
    "1m",
  ),
  bars: toggle(
    "Each event is itself a bar, stamped at its start, with the fields open, high, low and close. Candles then use them. A file with those columns does not need this flag.",
  ),
};

function stopWords(source: string): readonly string[] {
  if (source === "english") return ENGLISH_STOP_WORDS;
  return source === "none" ? [] : wordsOf(fileContents(source));
}

const top = setting("count", "Maximum number of entries in each ranking.", wholeNumber(1, 500), "10");

const TERM_SETTINGS = {
  top,
  stopWords: setting(
    "file",
    "Words to leave out of the word rankings: english, none, or a file of words.",
    stopWords,
    "english",
  ),
};

export const OUTLIER_SETTINGS = {
  outliers: setting(
    "action",
    "What to do with an outlier: flag only reports it, and drop also leaves it out of the other results.",
    oneOf("flag", "drop"),
    "flag",
  ),
  outlierOn: setting(
    "rule",
    "How to find outliers: price and change compare those with their mean of all time, and recent compares a price with the few before it. Use recent for prices that drift.",
    oneOf("price", "change", "recent"),
    "price",
  ),
  outlierSigmas: setting(
    "number",
    "For price and change: a value is an outlier if it is more than this many standard deviations from its key's mean.",
    positiveNumber,
    "3",
  ),
  outlierWarmup: setting(
    "count",
    "For price and change: the number of prices that a key must have before the test starts.",
    wholeNumber(0, 1e9),
    "30",
  ),
  outlierSteps: setting(
    "number",
    "For recent: an outlier is more than this many of its key's usual steps from the recent level.",
    zeroOrMore,
    "20",
  ),
  outlierPercent: setting(
    "number",
    "For recent: an outlier is also more than this percentage away from the recent level.",
    zeroOrMore,
    "1",
  ),
};

const grace = setting(
  "duration",
  "How long to wait for events that arrive out of order. A key's watermark is its newest event time minus this duration. A window closes when the watermark reaches its end.",
  parseDuration,
  "1s",
);

const revise = setting(
  "duration",
  "A late trade still corrects a candle that ended less than this long before its key's newest event. Ids are remembered for this long too, with or without candles.",
  parseDuration,
  "1h",
);

export const PROCESSOR_SETTINGS = { ...TERM_SETTINGS, ...OUTLIER_SETTINGS, grace, revise, keyTtl };

export const WINDOWER_SETTINGS = {
  window: repeatable(
    "size/slide",
    "Window size, and how often a new window starts. The size must be a multiple of the slide. A size alone, such as 1m, gives tumbling windows, which do not overlap.",
    parseWindowSpec,
    "3s/1s",
  ),
  grace,
  idle: setting(
    "duration",
    "A key is idle after this long without events. Its watermark then advances with real time, so that its last windows close. Use off to disable this.",
    durationOrOff,
    "2s",
  ),
};

export const CANDLE_SETTINGS = {
  candles: repeatable(
    "interval",
    "Write candles of this length: a duration under a day, such as 5m, or 1d, 1w or 1mo. The flags below have no effect without it.",
    parseInterval,
  ),
  indicator: repeatable(
    "spec",
    `Add an indicator to every candle: ${INDICATOR_FORMS}.`,
    (spec) => parseIndicator(spec).spec,
  ),
  fill: setting(
    "count",
    "Write up to this many flat candles in a row for times in trading hours that have no trade.",
    wholeNumber(0, 1e9),
    "0",
  ),
  revise,
  marketZone: optional("zone", "Time zone of the session and of trading dates. If not set, it is --timezone.", zone),
  session: optional(
    "hours",
    "Trading hours, such as 09:30-16:00, 09:30-11:30,13:00-15:00 or 17:00-17:00. If not set, the market is open all day.",
    parseSession,
  ),
  tradingDays: optional(
    "range",
    "Days of the week on which a session ends, such as sun-thu. If not set, it is mon-fri with --session, and mon-sun without.",
    parseTradingDays,
  ),
  holidays: optional(
    "file",
    "File with a date on each line, or a date and an early close, as in 2013-11-29 13:00.",
    (path) => parseHolidays(path, fileContents(path)),
  ),
  afterClose: setting(
    "duration",
    "Trades this soon after a close count in the candle before it.",
    parseAfterClose,
    "0s",
  ),
};

export const RANKER_SETTINGS = {
  top,
  minTermCount: setting(
    "count",
    "Number of events that must contain a word before it can appear in shift-up or shift-down. These rank words by how much they raise or lower the mean price.",
    wholeNumber(1, 1e9),
    "2",
  ),
  shiftBaseline: setting(
    "totals",
    "How shift-up and shift-down compute the overall mean price: events counts each event once, and pairs counts it once for each distinct word in it.",
    oneOf("events", "pairs"),
    "events",
  ),
};

/** The processor and the ranker each do a part of the ranking. */
export const RANKING_SETTINGS = { ...TERM_SETTINGS, ...RANKER_SETTINGS };

export const VIEW_SETTINGS = {
  noViews: toggle("Do not copy results into Redis. The dashboard needs the copies to draw candles."),
  keepCandles: setting(
    "count",
    "Number of candles that Redis keeps for each key and interval.",
    wholeNumber(1, 1e9),
    "2000",
  ),
};

export const PIPELINE_SETTINGS = {
  ...TOPIC_SETTINGS,
  ...INTAKE_SETTINGS,
  ...CLEANING_SETTINGS,
  ...PROCESSOR_SETTINGS,
  ...WINDOWER_SETTINGS,
  ...CANDLE_SETTINGS,
  ...RANKER_SETTINGS,
  ...VIEW_SETTINGS,
  ...METRIC_SETTINGS,
};

export type PipelineSettings = ValuesOf<typeof PIPELINE_SETTINGS>;
