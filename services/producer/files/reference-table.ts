import { readFile } from "node:fs/promises";
import { parse } from "csv-parse/sync";
import { Failure, messageOf } from "../../../shared/process/errors.js";
import { fieldName, findValue, isObject } from "../../../shared/prices/events/fields.js";
import { parseJson } from "../../../shared/prices/events/json.js";
import { exceedsBytes, MAX_KEY_BYTES } from "../../../shared/prices/events/limits.js";
import { quoted, Refusal } from "../../../shared/prices/events/refusal.js";

/** Each prefix's group, or null to remove the prefix. */
export type ReferenceTable = ReadonlyMap<string, string | null>;

interface Entry {
  readonly place: string;
  readonly prefix: unknown;
  readonly group: unknown;
}

const PREFIX_NAMES = ["prefix", "key", "symbol", "ticker"];
const GROUP_NAMES = ["group", "category", "sector"];
const DELIMITERS = [",", ";", "\t", "|"];

/** Accepts the whole file or nothing. If a bad row were skipped, keys would silently end up in the wrong group. */
export async function readReferenceTable(path: string): Promise<ReferenceTable> {
  try {
    const text = decode(await readFile(path));
    const table = tableOf(/^\s*[[{]/.test(text) ? jsonEntries(text) : csvEntries(text));
    if (table.size === 0) throw new Error("it has no prefixes");
    return table;
  } catch (error) {
    throw new Failure(`Cannot read the reference table ${path}: ${messageOf(error)}`);
  }
}

function decode(bytes: Buffer): string {
  const [first, second] = bytes;
  const encoding = first === 0xff || second === 0 ? "utf-16le" : first === 0xfe || first === 0 ? "utf-16be" : "utf-8";
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    if (!text.includes("\0")) return text.replace(/\r\n?/g, "\n");
  } catch {
    // Reported below.
  }
  throw new Error("it is not text in UTF-8 or UTF-16; save it as CSV in UTF-8");
}

function tableOf(entries: readonly Entry[]): ReferenceTable {
  const table = new Map<string, string | null>();
  for (const entry of entries) {
    const [prefix, group] = [textOf(entry, "prefix"), textOf(entry, "group") || null];
    if (prefix === "") throw new Error(`${entry.place} has an empty prefix`);
    if (table.has(prefix) && table.get(prefix) !== group) {
      throw new Error(`${entry.place} gives the prefix ${quoted(prefix)} a second group`);
    }
    table.set(prefix, group);
  }
  return table;
}

function textOf(entry: Entry, part: "prefix" | "group"): string {
  const value = entry[part];
  if (value === undefined) throw new Error(`${entry.place} has no ${part}`);
  const text = typeof value === "number" ? String(value) : (value ?? "");
  if (typeof text !== "string" || !text.isWellFormed()) throw new Error(`the ${part} of ${entry.place} is not text`);
  if (!exceedsBytes(text, MAX_KEY_BYTES)) return text.trim();
  throw new Error(`the ${part} of ${entry.place} is over ${MAX_KEY_BYTES} bytes`);
}

function jsonEntries(text: string): Entry[] {
  const whole = parseJson(text);
  if (Array.isArray(whole) && typeof whole[0] !== "string") {
    return whole.flatMap((value, index) => entriesOf(value, `entry ${index + 1}`));
  }
  if (!(whole instanceof Refusal)) return entriesOf(whole, "entry 1");
  return text.split("\n").flatMap((line, index) => {
    if (line.trim() === "") return [];
    const value = parseJson(line);
    if (!(value instanceof Refusal)) return entriesOf(value, `line ${index + 1}`);
    throw new Error(index === 0 ? whole.detail : `line ${index + 1}: ${value.detail}`);
  });
}

/** Accepts a pair, a record with both fields, or an object that maps prefixes to groups. */
function entriesOf(value: unknown, place: string): Entry[] {
  if (Array.isArray(value) && value.length === 2) return [{ place, prefix: value[0], group: value[1] }];
  if (!isObject(value)) throw new Error(`${place} is not like {"prefix": "AA", "group": "Airlines"}`);
  const [prefix, group] = [PREFIX_NAMES, GROUP_NAMES].map((names) => findValue(value, names.map(fieldName)));
  if (findValue(value, [fieldName("prefix")]) !== undefined || findValue(value, [fieldName("group")]) !== undefined) {
    return [{ place, prefix, group }];
  }
  if (prefix !== undefined && group !== undefined) return [{ place, prefix, group }];
  return Object.entries(value).map(([prefix, group]) => ({ place: `entry ${quoted(prefix)}`, prefix, group }));
}

function csvEntries(text: string): Entry[] {
  const rows: { line: number; cells: string[] }[] = [];
  parse(text.replace(/^"?sep=.*/i, ""), {
    delimiter: delimiterOf(text),
    trim: true,
    relax_column_count: true,
    on_record(cells, { lines }) {
      if (cells.some((cell) => cell !== "")) rows.push({ line: lines, cells });
      return null;
    },
  });
  const columnsOf = (cells: string[]): number[] =>
    [PREFIX_NAMES, GROUP_NAMES].map(
      (names) =>
        names.map((name) => cells.findIndex((cell) => cell.toLowerCase() === name)).find((at) => at >= 0) ?? -1,
    );
  // Any rows above the header are a title or notes.
  let headerAt = rows.findIndex(({ cells }) => !columnsOf(cells).includes(-1));
  const [prefixAt, groupAt] = headerAt < 0 ? [0, 1] : columnsOf(rows[headerAt].cells);
  const width = headerAt < 0 ? 2 : rows[headerAt].cells.length;
  if (headerAt < 0 && rows[0]?.cells[0].toLowerCase() === "prefix") headerAt = 0;
  return rows.slice(headerAt + 1).map(({ line, cells }) => {
    if (cells.slice(width).some((cell) => cell !== "")) {
      throw new Error(
        `line ${line} has more than ${width} cells: quote the group, or head the columns prefix and group`,
      );
    }
    return { place: `line ${line}`, prefix: cells[prefixAt], group: cells[groupAt] };
  });
}

/** The delimiter that the file declares, or else the one that most lines have outside quotes. */
function delimiterOf(text: string): string {
  const declared = /^"?sep=(.)/i.exec(text)?.[1];
  if (declared) return declared;
  const lines = text.replace(/"[^"]*"/g, "").split("\n");
  const counts = DELIMITERS.map((delimiter) => lines.filter((line) => line.includes(delimiter)).length);
  return DELIMITERS[counts.indexOf(Math.max(...counts))];
}
