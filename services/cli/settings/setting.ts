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
  /** The environment variable, if it is not `PRICESTREAM_<FLAG>`. */
  readonly variable?: string;
  /** `texts` holds the values that the user gave, or else the default. It is empty if there is neither. */
  read(texts: readonly string[]): T;
}

export type Settings = Record<string, Setting<unknown>>;
export type ValuesOf<S extends Settings> = { readonly [Name in keyof S]: ReturnType<S[Name]["read"]> };
/** By name, the texts of the settings that the user gave, in any way. They may be secrets. */
export interface Given {
  readonly given: Readonly<Record<string, readonly string[] | undefined>>;
}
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

export function describeSetting(name: string, each: Setting<unknown>): string {
  const notes = [each.repeatable && "repeatable", each.default && `default ${each.default}`, each.variable];
  const said = notes.filter(Boolean).join("; ");
  return said ? `${each.help} (${said})` : each.help;
}

/** Adds the flags to a command. Call the returned function after parsing, to read the values. */
export function addSettings<S extends Settings>(command: Command, settings: S): () => ValuesOf<S> & Given {
  const given = new Map<string, string[]>();
  for (const [name, each] of Object.entries(settings)) {
    const option = new Option(`${flagOf(name)}${each.takes ? ` <${each.takes}>` : ""}`, describeSetting(name, each));
    command.addOption(option).on(`option:${option.name()}`, (text?: string) => {
      given.set(name, [...((each.repeatable && given.get(name)) || []), each.takes ? text! : "true"]);
    });
  }
  return () => readSettings(settings, given);
}

function split(each: Setting<unknown>, text: string | undefined): string[] | undefined {
  if (!text) return undefined;
  return each.repeatable ? text.trim().split(each.separator ?? /\s*,\s*/) : [text];
}

/** A flag wins over its variable, which wins over the default. A variable separates repeated values with commas. */
export function readSettings<S extends Settings>(
  settings: S,
  flags = new Map<string, string[]>(),
): ValuesOf<S> & Given {
  const given: Record<string, string[]> = {};
  const values = Object.entries(settings).map(([name, each]) => {
    const variable = variableOf(name, each);
    const texts = flags.get(name) ?? split(each, process.env[variable]);
    if (texts) given[name] = texts;
    try {
      return [name, each.read(texts ?? split(each, each.default) ?? [])];
    } catch (error) {
      throw new UsageError(`${flags.has(name) ? flagOf(name) : `${variable} (${flagOf(name)})`}: ${messageOf(error)}`);
    }
  });
  return { ...(Object.fromEntries(values) as ValuesOf<S>), given };
}
