import { type Command, Option } from "commander";
import { messageOf, UsageError } from "../../../shared/process/errors.js";

/** One setting. Its flag, its variable, its validation and its help all come from this and from its name. */
export interface Setting<T> {
  /** What the flag takes, as shown in the help. A switch has none. */
  readonly takes?: string;
  readonly help: string;
  /** The default as a person would type it. */
  readonly default?: string;
  readonly repeatable?: boolean;
  /** What separates repeated values in the variable, if it is not a comma. */
  readonly separator?: RegExp;
  /** Whether its one value is a list with commas, which a file may then give as a list. */
  readonly isList?: boolean;
  /** The environment variable, if it is not `PRICESTREAM_<FLAG>`. */
  readonly variable?: string;
  /** `texts` holds the values that the user gave, or else the default. It is empty if there is neither. */
  read(texts: readonly string[]): T;
}

export type Settings = Record<string, Setting<unknown>>;
export type SettingsByKey = ReadonlyMap<string, Setting<unknown>>;
export type ValuesOf<S extends Settings> = { readonly [Name in keyof S]: ReturnType<S[Name]["read"]> };
/** By name, the texts of the settings that the user gave, in any way. They may be secrets. */
export interface Given {
  readonly given: Readonly<Record<string, readonly string[] | undefined>>;
}
/** By key, what the file of `--config` says, and where. An empty list has no texts. */
export type FromFile = Map<string, { readonly place: string; readonly texts?: string[] }>;
type Parse<T> = (text: string) => T;

export function setting<T>(takes: string, help: string, parse: Parse<T>, byDefault: string): Setting<T> {
  return { takes, help, default: byDefault, read: (texts) => parse(texts[0]) };
}

export function optional<T>(takes: string, help: string, parse: Parse<T>): Setting<T | undefined> {
  return { takes, help, read: (texts) => (texts.length > 0 ? parse(texts[0]) : undefined) };
}

export function repeatable<T>(takes: string, help: string, parse: Parse<T>, byDefault?: string): Setting<T[]> {
  return { takes, help, default: byDefault, repeatable: true, read: (texts) => [...new Set(texts)].map(parse) };
}

export function toggle(help: string): Setting<boolean> {
  return {
    help,
    read([text = "false"]) {
      if (!/^(true|1|yes|on|false|0|no|off)$/i.test(text)) throw new UsageError(`"${text}" is neither true nor false`);
      return /^(true|1|yes|on)$/i.test(text);
    },
  };
}

export function flagOf(name: string): string {
  return `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

export function variableOf(name: string, { variable }: Setting<unknown>): string {
  return variable ?? `PRICESTREAM_${flagOf(name).slice(2).replaceAll("-", "_").toUpperCase()}`;
}

/** The name in a file. It follows the variable, which tells apart two flags that have one name and two meanings. */
export function keyOf(name: string, each: Setting<unknown>): string {
  return variableOf(name, each)
    .replace(/^PRICESTREAM_/, "")
    .replaceAll("_", "-")
    .toLowerCase();
}

export function describeSetting(name: string, each: Setting<unknown>): string {
  const notes = [each.repeatable && "repeatable", each.default && `default ${each.default}`, each.variable];
  const said = notes.filter(Boolean).join("; ");
  return said ? `${each.help} (${said})` : each.help;
}

/** Adds the flags to a command. After parsing, the returned map has the texts of those that were given. */
export function addFlags(command: Command, settings: Settings): Map<string, string[]> {
  const given = new Map<string, string[]>();
  for (const [name, each] of Object.entries(settings)) {
    const option = new Option(`${flagOf(name)}${each.takes ? ` <${each.takes}>` : ""}`, describeSetting(name, each));
    command.addOption(option).on(`option:${option.name()}`, (text?: string) => {
      given.set(name, [...((each.repeatable && given.get(name)) || []), each.takes ? text! : "true"]);
    });
  }
  return given;
}

function split(each: Setting<unknown>, text: string | undefined): string[] | undefined {
  if (!text) return undefined;
  return each.repeatable ? text.trim().split(each.separator ?? /\s*,\s*/) : [text];
}

/** A flag wins over its variable, that over the file, and that over the default. */
export function readSettings<S extends Settings>(
  settings: S,
  flags = new Map<string, string[]>(),
  file?: FromFile,
): ValuesOf<S> & Given {
  const given: Record<string, string[]> = {};
  const values = Object.entries(settings).map(([name, each]) => {
    const [flag, variable, inFile] = [flagOf(name), variableOf(name, each), file?.get(keyOf(name, each))];
    const sources = [
      { place: flag, texts: flags.get(name) },
      { place: `${variable} (${flag})`, texts: split(each, process.env[variable]) },
      inFile,
    ];
    const source = sources.find((source) => source?.texts);
    if (source?.texts) given[name] = source.texts;
    try {
      return [name, each.read(source?.texts ?? split(each, each.default) ?? [])];
    } catch (error) {
      throw new UsageError(`${source?.place ?? flag}: ${messageOf(error)}`);
    }
  });
  return { ...(Object.fromEntries(values) as ValuesOf<S>), given };
}
