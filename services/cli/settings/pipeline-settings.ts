import { FEED_NAMES } from "../../../shared/prices/feeds/feeds.js";
import { createZoneConverter } from "../../../shared/prices/calendar/zone.js";
import { ENGLISH_STOP_WORDS } from "../../../shared/prices/terms/stop-words.js";
import { wordsOf } from "../../../shared/prices/terms/terms.js";
import { parseDuration } from "../../../shared/process/duration.js";
import { parseWindowSpec } from "../../../shared/engine/operators/windows/window-spec.js";
import { optional, repeatable, setting, type ValuesOf } from "./setting.js";
import { fileContents, oneOf, positiveNumber, text, topicName, wholeNumber } from "./values.js";

function zone(name: string): string {
  createZoneConverter(name);
  return name;
}

const durationOrOff = (value: string): number => (value === "off" ? Infinity : parseDuration(value));

const TOPIC_SETTINGS = {
  prefix: setting("name", "starts the names of topics, groups and Redis keys", topicName, "pricestream"),
  partitions: setting("count", "partitions of the topics that are created", wholeNumber(1, 10_000), "4"),
  input: optional("topic", "an existing topic to read in place of PREFIX.prices", topicName),
};

export const INTAKE_SETTINGS = {
  feed: optional("name", `the layout of a known feed: ${FEED_NAMES.join(", ")}`, oneOf(...FEED_NAMES)),
  keyField: optional("field", "the field that holds the key; fields may be dotted paths", text),
  priceField: optional("field", "the field that holds the price", text),
  timeField: optional("field", "the field that holds the time", text),
  volumeField: optional("field", "the field that holds the volume", text),
  textField: optional("field", "the field that holds the text", text),
  groupField: optional("field", "the field that holds the group", text),
  measure: repeatable("field", "another numeric field to keep statistics of", text),
  timeUnit: optional("unit", "of epoch times: s, ms, us or ns; otherwise told by their size", (unit) =>
    oneOf("s", "ms", "us", "ns")(unit.replace(/[µμ]/, "u")),
  ),
  timezone: setting("zone", "of times that name none", zone, "UTC"),
};

function stopWords(source: string): readonly string[] {
  if (source === "english") return ENGLISH_STOP_WORDS;
  return source === "none" ? [] : wordsOf(fileContents(source));
}

const top = setting("count", "the length of each ranking", wholeNumber(1, 500), "10");

export const PROCESSOR_SETTINGS = {
  top,
  stopWords: setting("file", "words that are no terms: english, none, or a file of them", stopWords, "english"),
  outliers: setting("action", "flag only reports an outlier; drop also leaves it out", oneOf("flag", "drop"), "flag"),
  outlierOn: setting("value", "what is tested: price or change", oneOf("price", "change"), "price"),
  outlierSigmas: setting("number", "deviations from the mean that make an outlier", positiveNumber, "3"),
  outlierWarmup: setting("count", "prices of a key before any is tested", wholeNumber(0, 1e9), "30"),
};

export const WINDOWER_SETTINGS = {
  window: repeatable("size/slide", "a sliding window, or a size alone for a tumbling one", parseWindowSpec, "3s/1s"),
  grace: setting("duration", "how far a key's clock stays behind its newest event", parseDuration, "1s"),
  idle: setting("duration", "quiet after which a key's clock runs on by itself, or off", durationOrOff, "2s"),
};

export const RANKER_SETTINGS = {
  top,
  minTermCount: setting("count", "events that a term needs for its shift to be ranked", wholeNumber(1, 1e9), "2"),
  shiftBaseline: setting(
    "totals",
    "a shift's totals are over events, or term-price pairs",
    oneOf("events", "pairs"),
    "events",
  ),
};

/** Every command takes these, so that all can be given the same. */
export const PIPELINE_SETTINGS = {
  ...TOPIC_SETTINGS,
  ...INTAKE_SETTINGS,
  ...PROCESSOR_SETTINGS,
  ...WINDOWER_SETTINGS,
  ...RANKER_SETTINGS,
};

export type PipelineSettings = ValuesOf<typeof PIPELINE_SETTINGS>;
