import { RESULT_NAMES } from "../../../shared/prices/messages/results.js";
import { DELIMITERS } from "../../producer/files/options.js";
import type { CommonSettings } from "./common-settings.js";
import { optional, setting, toggle, type ValuesOf } from "./setting.js";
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
  key: optional("name", "the key of a file that has no key column; otherwise the file's name", text),
  dateOrder: optional(
    "order",
    "how to read 01/02/03, if the column does not show it: dmy, mdy, ymd",
    oneOf("dmy", "mdy", "ymd"),
  ),
  decimal: optional("mark", "how to read 1,234, if the column does not show it: point, comma", decimalMark),
  encoding: optional("name", "a text file's encoding, such as windows-1251; otherwise detected", text),
  delimiter: optional(
    "character",
    "what parts the cells: comma, semicolon, tab, pipe or another; otherwise detected",
    delimiter,
  ),
  sheet: optional("name", "a workbook's sheet, by name or from 1; otherwise the one with prices", text),
  wide: toggle("take every column but the time as the prices of the symbol that heads it"),
};

const SIMULATOR_SETTINGS = {
  rate: setting("number", "the simulator's events a second", positiveNumber, "200"),
  keys: setting("count", "the simulator's symbols", wholeNumber(1, 10_000_000), "8"),
};

const REFERENCE_SETTINGS = {
  reference: optional("file", "CSV or JSON of prefix and group: a key's group is that of its longest prefix", text),
};

export const RUN_SETTINGS = {
  ...FILE_SETTINGS,
  ...REFERENCE_SETTINGS,
  emit: optional("name", `print one result as JSON Lines: ${RESULT_NAMES.join(", ")}`, resultName),
  out: optional("folder", "write every result there, as NAME.jsonl", text),
};

export const PRODUCE_SETTINGS = {
  ...FILE_SETTINGS,
  ...SIMULATOR_SETTINGS,
  watch: optional("folder", "publish its files, and lines appended to them, once each, until stopped", text),
  http: toggle("publish what is posted to /events, until stopped"),
  simulate: toggle("publish a made-up market until stopped"),
  flush: toggle("then close every window, once all that was published has arrived"),
};

export const DEMO_SETTINGS = { ...FILE_SETTINGS, ...REFERENCE_SETTINGS, ...SIMULATOR_SETTINGS };

export const STATUS_SETTINGS = { json: toggle("print one line of JSON") };
export const TOPICS_SETTINGS = STATUS_SETTINGS;
export const RESET_SETTINGS = { yes: toggle("do not ask first") };
export const CONSUME_SETTINGS = { exit: toggle("stop at the end of the topic") };

export type FileSettings = CommonSettings & ValuesOf<typeof FILE_SETTINGS>;
export type RunSettings = CommonSettings & ValuesOf<typeof RUN_SETTINGS>;
export type ProduceSettings = CommonSettings & ValuesOf<typeof PRODUCE_SETTINGS>;
export type DemoSettings = CommonSettings & ValuesOf<typeof DEMO_SETTINGS>;
export type ConsumeSettings = CommonSettings & ValuesOf<typeof CONSUME_SETTINGS>;
export type StatusSettings = CommonSettings & ValuesOf<typeof STATUS_SETTINGS>;
export type TopicsSettings = CommonSettings & ValuesOf<typeof TOPICS_SETTINGS>;
export type ResetSettings = CommonSettings & ValuesOf<typeof RESET_SETTINGS>;
