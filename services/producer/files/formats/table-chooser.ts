import { Failure } from "../../../../shared/process/errors.js";
import { isObject, type JsonObject } from "../../../../shared/prices/events/fields.js";
import { quoted, shownNames } from "../../../../shared/prices/events/refusal.js";
import { NONE } from "../columns/columns.js";
import { NESTED } from "../columns/contents.js";
import { findColumns } from "../columns/find-columns.js";
import { kindOf } from "../columns/names.js";
import { HEAD_ROWS } from "../limits.js";
import type { Reading } from "./entry.js";
import { isRow, type JsonTable, tablesIn } from "./json-tables.js";
import { ANY_OBJECT, byShape, tableOf } from "./records.js";

/** How likely a table is to be the one with the prices. */
const Fit = { none: 0, hasNumbers: 1, hasTimes: 2, hasPrices: 3, namesPrices: 4 };

/** Tells an event from a document that wraps its events, such as an API's answer, and takes them out. */
export class TableChooser {
  /** Whether some record was itself an event. */
  hasPlainPrice = false;
  private isFirst = true;
  private readonly isEventByNames = new Map<string, boolean>();
  private readonly fitByShape = new Map<string, number>();

  constructor(private readonly reading: Reading) {}

  /** The records in the value's table of prices, each with its time zone. Undefined if it has no such table. */
  recordsIn(value: JsonObject | unknown[], line: number): (readonly [unknown, string | undefined])[] | undefined {
    const { isFirst } = this;
    this.isFirst = false;
    if (this.reading.options.feed !== undefined || isRow(value) || (isObject(value) && this.isEvent(value)))
      return undefined;
    const tables = [...tablesIn(value)];
    const fits = tables.map((table) => this.fitOf(table));
    // A table with no price and no time serves only to tell the user which fields there are.
    const best = fits.reduce((most, fit) => Math.max(most, fit), isFirst ? Fit.hasNumbers : Fit.hasTimes);
    const paths = new Set(tables.filter((_, at) => fits[at] === best).map(({ path }) => path));
    const { sheet } = this.reading.options;
    const named = tables.find(({ path }) => sheet !== undefined && `.${path}`.endsWith(`.${sheet}`));
    const path = named?.path ?? this.choose([...paths], line);
    const chosen = tables.filter((table, at) => table.path === path && fits[at] > Fit.none);
    if (chosen.length === 0) return undefined;
    return chosen.flatMap(({ records, key, zone }) => records.map((record) => [withKey(record, key), zone] as const));
  }

  private choose(paths: string[], line: number): string | undefined {
    if (paths.length < 2) return paths.at(0);
    const priced = paths.filter((path) => /price|close/i.test(path));
    if (priced.length === 1 || this.hasPlainPrice) return priced.length === 1 ? priced[0] : undefined;
    throw new Failure(
      `${this.reading.name}:${line} has tables in ${shownNames(paths)}: choose one with --sheet, as in --sheet ${quoted(paths[0])}`,
    );
  }

  /** An event has a price of its own, or nothing that could hold a table. */
  private isEvent(record: JsonObject): boolean {
    const names = Object.keys(record);
    const isFlat = names.every((name) => typeof record[name] !== "object" || record[name] === null);
    if (isFlat && this.hasPlainPrice) return true;
    const id = names.map((name) => name + typeof record[name]).join();
    const isEvent = byShape(this.isEventByNames, id, () => {
      const table = tableOf(this.reading.name, [record], this.reading.options);
      const { price } = table.columns.series[0];
      const isScalar = (at: number): boolean => table.sample[0][at] !== NESTED;
      return price === NONE ? table.names.some((name, at) => kindOf(name) === "bid" && isScalar(at)) : isScalar(price);
    });
    this.hasPlainPrice ||= isEvent;
    return isEvent;
  }

  private fitOf({ path, records }: JsonTable): number {
    const head = records.slice(0, HEAD_ROWS).filter(isObject);
    return byShape(this.fitByShape, `${path} ${Object.keys(head[0] ?? {}).join()}`, () => {
      // The caller's checks would be about one of the tables only.
      const options = { ...this.reading.options, key: "any", isRequest: true };
      const table = tableOf(this.reading.name, head, options);
      const wrapsMore = head.some((record) =>
        [...tablesIn(record)].some((inner) => this.fitOf(inner) >= Fit.hasPrices),
      );
      const { hasHeader } = table;
      try {
        const nested = (): unknown => !wrapsMore && findColumns(tableOf(this.reading.name, head, options, ANY_OBJECT));
        const found = findColumns(table);
        const isPriced = (found && table.content(found.series[0].price) !== "text") || nested();
        if (isPriced && (hasHeader || table.isTimed)) return hasHeader ? Fit.namesPrices : Fit.hasPrices;
      } catch (error) {
        if (error instanceof Failure) return Fit.namesPrices;
        throw error;
      }
      if (table.unused("number", "epoch").length === 0 || wrapsMore) return Fit.none;
      return table.isTimed ? Fit.hasTimes : head.length > 1 ? Fit.hasNumbers : Fit.none;
    });
  }
}

/** A record's own key wins. The table's key goes last, so that a row's first column stays first. */
function withKey(record: JsonObject, key: JsonTable["key"]): unknown {
  if (!key || !isObject(record) || Object.keys(record).some((name) => kindOf(name) === "key")) return record;
  return { ...record, [key[0]]: key[1] };
}
