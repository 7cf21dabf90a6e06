// What a command says of its settings before it does anything else.
import { say } from "./display/output.js";
import type { CommandHelp } from "./help.js";
import { type CommonSettings, SETTING_GROUPS } from "./settings/common-settings.js";
import { keyOf, type Setting, type Settings } from "./settings/setting.js";

const HIDDEN = "(hidden)";
/** Besides those that take a "secret". A user name can be an API key, and a WebSocket's messages can hold one. */
const PRIVATE = ["kafkaUsername", "kafkaOauthClientId", "kafkaOauthExtension", "schemaRegistryUsername", "send"];
/** Leaves out the login, the path and the query. An @ in the last two may mean that a password has a / or a ? in it. */
const SERVER_OF_URL = /^([a-z+]+:\/\/)(?:[^/?#]*@)?([^/?#@]*)(?:[/?#][^@]*)?$/i;
/** `produce` is a service only with one of these. */
const ENDLESS_SOURCES = ["watch", "http", "simulate", "websocket", "subscribe"];

export interface Start {
  readonly command: string;
  readonly version: string;
  readonly help: CommandHelp;
  /** All that the command accepts. */
  readonly definitions: Settings;
  readonly settings: CommonSettings;
}

export async function logStart(start: Start, warnings: string[]): Promise<void> {
  if (!isService(start)) return warnings.forEach((warning) => say(warning));
  const { command, version, help, definitions, settings } = start;
  const log = (await import("../../shared/process/log.js")).createLog(settings.logLevel);
  const isUsed = (name: string): boolean =>
    [help.own ?? {}, ...help.uses.map((group) => SETTING_GROUPS[group].settings)].some((used) => name in used);
  const [given, defaults]: Record<string, unknown>[] = [{}, {}];
  for (const [name, each] of Object.entries(definitions)) {
    const texts = settings.given[name];
    if (texts) given[keyOf(name, each)] = show(name, each, texts);
    else if (isUsed(name)) defaults[keyOf(name, each)] = each.default;
  }
  log.info({ command, version, settings: given, defaults }, "starting");
  for (const warning of warnings) log.warn(warning);
}

function isService({ command, help, settings }: Start): boolean {
  if (command !== "produce") return command !== "demo" && help.uses.includes("http");
  return Object.entries(settings).some(
    ([name, value]) => ENDLESS_SOURCES.includes(name) && [value].flat().some(Boolean),
  );
}

function show(name: string, { takes, repeatable }: Setting<unknown>, texts: readonly string[]): unknown {
  if (takes === "secret" || PRIVATE.includes(name)) return HIDDEN;
  if (takes === "url") return SERVER_OF_URL.exec(texts[0])?.slice(1).join("") ?? HIDDEN;
  return repeatable ? texts : texts[0];
}
