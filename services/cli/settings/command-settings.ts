import { RESULT_NAMES } from "../../../shared/prices/results.js";
import type { CommonSettings } from "./common-settings.js";
import { optional, setting, toggle, type ValuesOf } from "./setting.js";
import { oneOf, positiveNumber, text, wholeNumber } from "./values.js";

export const resultName = oneOf(...RESULT_NAMES);

const FILE_SETTINGS = {
  key: optional("name", "the key of a file that has no key column; otherwise the file's name", text),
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
export const RESET_SETTINGS = { yes: toggle("do not ask first") };
export const CONSUME_SETTINGS = { exit: toggle("stop at the end of the topic") };

export type FileSettings = CommonSettings & ValuesOf<typeof FILE_SETTINGS>;
export type RunSettings = CommonSettings & ValuesOf<typeof RUN_SETTINGS>;
export type ProduceSettings = CommonSettings & ValuesOf<typeof PRODUCE_SETTINGS>;
export type DemoSettings = CommonSettings & ValuesOf<typeof DEMO_SETTINGS>;
export type ConsumeSettings = CommonSettings & ValuesOf<typeof CONSUME_SETTINGS>;
export type StatusSettings = CommonSettings & ValuesOf<typeof STATUS_SETTINGS>;
export type ResetSettings = CommonSettings & ValuesOf<typeof RESET_SETTINGS>;
