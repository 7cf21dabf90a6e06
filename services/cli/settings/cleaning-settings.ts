import { existsSync } from "node:fs";
import { basename } from "node:path";
import { parseCondition } from "../../../shared/prices/events/cleaning.js";
import { type Feed, parseFeed } from "../../../shared/prices/feeds/feed.js";
import { FEED_NAMES, knownFeed } from "../../../shared/prices/feeds/known-feeds.js";
import { parseDuration } from "../../../shared/process/duration.js";
import { UsageError } from "../../../shared/process/errors.js";
import { optional, repeatable, setting, type ValuesOf } from "./setting.js";
import { anyNumber, fileContents, oneOf, text } from "./values.js";

function readFeed(name: string): Feed {
  const known = knownFeed(name);
  if (known) return known;
  if (existsSync(name)) return parseFeed(basename(name), fileContents(name));
  throw new UsageError(`"${name}" is not one of ${FEED_NAMES.join(", ")}, and there is no such file`);
}

export const feed = optional(
  "name",
  `Read messages in the format of a known feed: ${FEED_NAMES.join(", ")}. It can also be the path of a JSON file that describes another feed.`,
  readFeed,
);

/** The intake applies these, and so does a command that reads files. */
export const CLEANING_SETTINGS = {
  idField: repeatable(
    "field",
    "Field or column that holds the trade's id. An event whose key and id were seen before is rejected as a duplicate. Repeat it for an id that has several parts.",
    text,
  ),
  actionField: optional(
    "field",
    "Field or column whose value cancel takes the trade with that id out of the candles, and whose value correct replaces its price and volume.",
    text,
  ),
  ignore: repeatable("field=value", "Count an event that has this value as blank.", parseCondition),
  volumeOnly: repeatable(
    "field=value",
    "In candles, an event that has this value adds to the volume, and sets no price.",
    parseCondition,
  ),
  minPrice: optional("number", "Reject a price below this.", anyNumber),
  maxPrice: optional("number", "Reject a price above this.", anyNumber),
  volumeMode: setting(
    "mode",
    "What the volume is: plain, signed if a sale has a negative volume, or running if it is a running total.",
    oneOf("plain", "signed", "running"),
    "plain",
  ),
};

export const keyTtl = setting(
  "duration",
  "Forget a key that has had no event for this long, after writing its open windows and candles. Use off to keep every key.",
  (value) => {
    const ms = value === "off" ? Infinity : parseDuration(value);
    if (ms === 0) throw new UsageError("it must be above zero. Use off to keep every key");
    return ms;
  },
  "off",
);

export function checkCleaning(settings: ValuesOf<typeof CLEANING_SETTINGS> & { feed?: Feed }): void {
  const { idField, actionField, minPrice = -Infinity, maxPrice = Infinity } = settings;
  if (minPrice > maxPrice) throw new UsageError("--min-price must not be above --max-price");
  if (actionField !== undefined && idField.length === 0 && !settings.feed?.messages.some(({ id }) => id)) {
    throw new UsageError("--action-field needs --id-field, to say which trade is cancelled or corrected");
  }
}
