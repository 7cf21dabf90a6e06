// Reads the YAML file of `--config`. No message here repeats a value, because it may be a secret.
import { dirname, resolve } from "node:path";
import { type Document, type ErrorCode, isAlias, isMap, isScalar, isSeq, LineCounter, parseAllDocuments } from "yaml";
import { knownFeed } from "../../../shared/prices/feeds/known-feeds.js";
import { messageOf, UsageError } from "../../../shared/process/errors.js";
import { nearestName } from "./nearest-name.js";
import { type FromFile, type Setting, type SettingsByKey } from "./setting.js";
import { fileContents } from "./values.js";

const USE_QUOTES = "Put a value in single quotes if it starts with a symbol, or has a colon and a space in it";
const LAYOUT = "write one setting on each line, as NAME: VALUE";
/** One that stands where YAML needs a space: in the indent, or after a name or a dash. */
const NO_BREAK_SPACE = /^ *(?:-|[\w-]+:)? *\u00a0/m;
/** The parser's own messages may quote the file. */
const SYNTAX_FAULTS: Partial<Record<ErrorCode, string>> = {
  TAB_AS_INDENT: "indent with spaces, because YAML allows no tabs there",
  BAD_DQ_ESCAPE: "a backslash in double quotes starts an escape. Use single quotes",
};

export function readConfigFile(path: string, known: SettingsByKey): FromFile {
  const lineCounter = new LineCounter();
  const placeOf = (offset = 0): string => `${path}, line ${lineCounter.linePos(offset).line}`;
  // In the failsafe schema every value is text, so 09:30, off and 0.10 reach a setting as they would from a flag.
  const options = { schema: "failsafe", uniqueKeys: false, lineCounter };
  const source = contentsOf(path);
  const documents = [...parseAllDocuments(source, options)];
  // Text that was copied from a web page has these, and nobody can see them.
  const noBreak = source.search(NO_BREAK_SPACE);
  if (noBreak >= 0) throw new UsageError(`${placeOf(noBreak)}: replace the no-break space with a plain one`);
  const [fault] = documents.flatMap(({ errors, warnings }) => [...errors, ...warnings]);
  if (fault) {
    const advice = SYNTAX_FAULTS[fault.code] ?? `this is not valid YAML: ${LAYOUT}. ${USE_QUOTES}`;
    throw new UsageError(`${placeOf(fault.pos[0])}: ${advice}`);
  }
  const [document, second] = documents.filter(({ contents }) => !isScalar(contents) || contents.source !== "");
  if (second) throw new UsageError(`${placeOf(second.range[0])}: a second document starts here. Remove the ---`);
  const settings: FromFile = new Map();
  if (!document?.contents) return settings;
  if (!isMap(document.contents)) throw new UsageError(`${placeOf(document.contents.range[0])}: ${LAYOUT}`);

  for (const pair of document.contents.items) {
    const place = placeOf(pair.key.range[0]);
    const key = isScalar(pair.key) ? String(pair.key.value) : "";
    const each = known.get(key);
    // A key with no colon after it may be the rest of a value.
    if (!each) throw new UsageError(`${place}: ${pair.value ? describeUnknown(key, known.keys()) : LAYOUT}`);
    try {
      if (key === "config") throw new UsageError("one file cannot name another");
      if (settings.has(key)) throw new UsageError("it is set twice. Give several values as one list, as in [a, b]");
      const texts = textsOf(pair.value, each, document).map((text) =>
        isPath(key, each, text) ? resolve(dirname(path), text) : text,
      );
      settings.set(key, { place: `${place}: ${key}`, texts: texts.length > 0 ? texts : undefined });
    } catch (error) {
      throw new UsageError(`${place}: ${key}: ${messageOf(error)}`);
    }
  }
  return settings;
}

function contentsOf(path: string): string {
  try {
    // The parser does not take a lone carriage return for the end of a line, though YAML does.
    return fileContents(path).replace(/\r\n?/g, "\n");
  } catch (error) {
    throw new UsageError(`--config: ${messageOf(error)}`);
  }
}

function describeUnknown(key: string, keys: Iterable<string>): string {
  if (!/^[\p{L}\d_. -]{1,60}$/u.test(key)) return LAYOUT;
  const meant = nearestName(key, keys, Math.max(2, key.length / 3));
  const advice = meant ? `Did you mean ${meant}?` : "The names are those of the flags, without the dashes in front.";
  return `"${key}" is not a setting. ${advice}`;
}

function textsOf(value: unknown, { repeatable, isList }: Setting<unknown>, document: Document): string[] {
  const target = (node: unknown): unknown => (isAlias(node) ? node.resolve(document) : node);
  const whole = target(value);
  if (!isSeq(whole)) return [textOf(whole)];
  if (!repeatable && !isList) throw new UsageError("it takes one value, not a list");
  const texts = whole.items.map((item) => textOf(target(item)));
  return repeatable ? texts : [texts.join(",")];
}

function textOf(node: unknown): string {
  if (!isScalar(node)) throw new UsageError(`its value is not text. ${USE_QUOTES}`);
  if (node.type === "PLAIN" && /^(|~|null)$/.test(node.source!)) {
    throw new UsageError(`it has no value. Give it one, or remove the line. ${USE_QUOTES}`);
  }
  return String(node.value);
}

/** Two settings take either a word or a file. */
function isPath(key: string, { takes }: Setting<unknown>, text: string): boolean {
  if (key === "feed") return !knownFeed(text);
  if (key === "stop-words") return text !== "english" && text !== "none";
  return text !== "" && (takes === "file" || takes === "folder");
}
