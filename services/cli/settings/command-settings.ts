import { RESULT_NAMES } from "../../../shared/prices/messages/results.js";
import { parseDuration } from "../../../shared/process/duration.js";
import { UsageError } from "../../../shared/process/errors.js";
import { DELIMITERS } from "../../producer/files/options.js";
import { parseSocketUrl } from "../../producer/websocket/source.js";
import type { CommonSettings } from "./common-settings.js";
import { fromText } from "./from.js";
import { optional, repeatable, type Setting, setting, toggle, type ValuesOf } from "./setting.js";
import { oneOf, positiveNumber, text, wholeNumber } from "./values.js";

export const resultName = oneOf(...RESULT_NAMES);

function decimalMark(value: string): "point" | "comma" {
  return value === "." ? "point" : value === "," ? "comma" : oneOf("point", "comma")(value);
}

function delimiter(value: string): string {
  if (/^[^"\r\n]$/.test(value)) return value;
  return value === "\\t" ? DELIMITERS.tab : DELIMITERS[oneOf("comma", "semicolon", "tab", "pipe")(value)];
}

const FILE_SETTINGS = {
  key: optional("name", "Key for a file that has no key column. If not set, the file's name is the key.", text),
  dateOrder: optional(
    "order",
    "Order of day, month and year in dates such as 01/02/03: dmy, mdy or ymd. Needed only if it cannot be detected.",
    oneOf("dmy", "mdy", "ymd"),
  ),
  decimal: optional(
    "mark",
    "Decimal mark in numbers: point or comma. Needed only if it cannot be detected.",
    decimalMark,
  ),
  encoding: optional("name", "Encoding of text files, such as windows-1251. Detected if not set.", text),
  delimiter: optional(
    "character",
    "Column separator: comma, semicolon, tab, pipe, or a single character. Detected if not set.",
    delimiter,
  ),
  sheet: optional(
    "name",
    "Sheet of an .xlsx file, by name or by number from 1, or table of a JSON file, by name. If not set, the one that has prices is read.",
    text,
  ),
  wide: toggle(
    "Read a table that has one column of prices for each key. Every column name except the time's is a key.",
  ),
};

const SIMULATOR_SETTINGS = {
  rate: setting("number", "Number of simulated events per second.", positiveNumber, "200"),
  keys: setting("count", "Number of simulated keys.", wholeNumber(1, 10_000_000), "8"),
};

function silence(value: string): number {
  const ms = value === "off" ? Infinity : parseDuration(value);
  if (ms < 1000) throw new UsageError("it must be at least 1s, or off");
  return ms;
}

const SOCKET_SETTINGS = {
  websocket: optional("url", "Keep connected to this WebSocket, and publish the events that it sends.", parseSocketUrl),
  send: {
    takes: "message",
    help: "Message to send to the WebSocket after each connection. The variable has one message on each line.",
    repeatable: true,
    separator: /\s*\n\s*/,
    read: (texts) => texts.map(text),
  } satisfies Setting<string[]>,
  subscribe: {
    takes: "symbols",
    help: "Publish the trades of these symbols, separated by commas, from the public WebSocket of --feed. --websocket gives it another address.",
    repeatable: true,
    read: (texts) => [...new Set(texts.flatMap((list) => list.split(",")).map((symbol) => text(symbol.trim())))],
  } satisfies Setting<string[]>,
  maxSilence: setting(
    "duration",
    "Connect again if the WebSocket sends no message for this long. With off, it must still answer pings.",
    silence,
    "1m",
  ),
};

const REFERENCE_SETTINGS = {
  reference: optional(
    "file",
    "CSV or JSON file that maps key prefixes to groups. A key gets the group of the longest prefix that matches it.",
    text,
  ),
};

const format = setting(
  "format",
  "Format of the result that is printed: jsonl for JSON Lines, or csv.",
  oneOf("jsonl", "csv"),
  "jsonl",
);

export const RUN_SETTINGS = {
  emit: optional("name", `Print one result: ${RESULT_NAMES.join(", ")}.`, resultName),
  format,
  out: optional("folder", "Write every result to this folder, as NAME.jsonl.", text),
  ...REFERENCE_SETTINGS,
  ...FILE_SETTINGS,
};

export const PRODUCE_SETTINGS = {
  watch: optional(
    "folder",
    "Keep watching this folder. Publish each file in it once, and any lines that are appended later.",
    text,
  ),
  http: toggle("Serve HTTP, and publish the events that are posted to /events."),
  simulate: toggle("Keep publishing the events of a simulated market."),
  flush: toggle(
    "Close every open window, after all events published so far have been processed. Works with or without input.",
  ),
  ...SOCKET_SETTINGS,
  ...SIMULATOR_SETTINGS,
  ...FILE_SETTINGS,
};

export const DEMO_SETTINGS = {
  keep: toggle("In a terminal, stay up after the files' summary until Ctrl-C, so that you can look at the page."),
  ...SIMULATOR_SETTINGS,
  ...REFERENCE_SETTINGS,
  ...FILE_SETTINGS,
};

const json = toggle("Print one line of JSON instead of a table.");

export const STATUS_SETTINGS = {
  json,
  check: toggle("Exit with code 1 if a stage is not running or is behind, and say which."),
  maxLag: setting(
    "duration",
    "For --check: a stage is behind if some of its input has waited longer than this.",
    parseDuration,
    "30s",
  ),
};

function timeout(value: string): number {
  const ms = parseDuration(value);
  // Node's timers cannot be longer.
  if (ms === 0 || ms > parseDuration("24d")) throw new UsageError("it must be from 1ms to 24d");
  return ms;
}

export const WAIT_SETTINGS = {
  timeout: optional("duration", "Give up after this long, with exit code 1. If not set, there is no limit.", timeout),
};
export const TOPICS_SETTINGS = { json };
export const RESET_SETTINGS = { yes: toggle("Do not ask for confirmation.") };
export const CONSUME_SETTINGS = {
  exit: toggle("Exit at the end of the topic, instead of waiting for new results."),
  format,
  // These two have variables of their own, because the usual ones say how the pipeline reads its input.
  key: {
    ...repeatable("key", "Print only the messages of this key, or of this group or ranking.", text),
    variable: "PRICESTREAM_CONSUME_KEY",
  },
  from: {
    ...setting(
      "where",
      "Where to start: earliest, latest, or a time. The time is when a result was written, not the time of its event.",
      fromText,
      "earliest",
    ),
    variable: "PRICESTREAM_CONSUME_FROM",
  },
  tail: optional("count", "Start with only this many of the newest messages.", wholeNumber(0, 1_000_000)),
};

export type FileSettings = CommonSettings & ValuesOf<typeof FILE_SETTINGS>;
export type RunSettings = CommonSettings & ValuesOf<typeof RUN_SETTINGS>;
export type ProduceSettings = CommonSettings & ValuesOf<typeof PRODUCE_SETTINGS>;
export type DemoSettings = CommonSettings & ValuesOf<typeof DEMO_SETTINGS>;
export type ConsumeSettings = CommonSettings & ValuesOf<typeof CONSUME_SETTINGS>;
export type StatusSettings = CommonSettings & ValuesOf<typeof STATUS_SETTINGS>;
export type WaitSettings = CommonSettings & ValuesOf<typeof WAIT_SETTINGS>;
export type TopicsSettings = CommonSettings & ValuesOf<typeof TOPICS_SETTINGS>;
export type ResetSettings = CommonSettings & ValuesOf<typeof RESET_SETTINGS>;
