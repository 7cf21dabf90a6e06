import { Failure } from "../../../../shared/process/errors.js";
import { fieldName, findSpelling } from "../../../../shared/prices/events/fields.js";
import { quoted, Refusal } from "../../../../shared/prices/events/refusal.js";
import { flaggedColumn } from "../columns/by-name.js";
import { type Columns, NONE } from "../columns/columns.js";
import { commonest, findHeader, headerScore, isValue } from "../columns/find-header.js";
import { findColumns, noPrice, refuseAbsentFlags } from "../columns/find-columns.js";
import { type Sample, Table, unnamed } from "../columns/table.js";
import type { Entries, TabularRows } from "../fast/ordinary-rows.js";
import { HEAD_ROWS, MAX_COLUMNS, MAX_WAITING_CHARS } from "../limits.js";
import type { InputOptions } from "../options.js";
import { peek } from "../sources/source.js";
import type { Reading, TabularPlan, TabularRow } from "./entry.js";
import { TabularBody } from "./tabular-body.js";

export interface TabularStyle {
  readonly live?: boolean;
  readonly pointIsUsual: boolean;
  /** Whether rows may differ in length. The rows of a sheet end at their last value. */
  readonly ragged?: boolean;
  /** Called when the columns are known. Only the batches that are made after that may hold `OrdinaryRows`. */
  readonly onPlan?: (plan: TabularPlan) => void;
}

type FullRow = TabularRow & { readonly cells: readonly string[] };

function splitRows(rows: Readonly<TabularRows>): TabularRow[] {
  return rows.filter((row) => "cells" in row);
}

function fullRows(rows: Readonly<TabularRows>): FullRow[] {
  return splitRows(rows).filter(
    (row): row is FullRow => !(row.cells instanceof Refusal) && row.cells.some((cell) => cell !== ""),
  );
}

/**
 * Whether there are enough rows to find the columns. A live input cannot wait for many, so a header and one row of
 * values are enough, or three rows of values.
 */
export function isHeadEnough(rows: readonly TabularRow[], options: InputOptions, live: boolean): boolean {
  if (rows.length >= HEAD_ROWS || rows.reduce((chars, { raw }) => chars + raw.length, 0) > MAX_WAITING_CHARS)
    return true;
  if (!live) return false;
  const full = fullRows(rows).map(({ cells }) => cells);
  const headerAt = full.findIndex((cells) => headerScore(cells, options) >= 1);
  return full.slice(headerAt + 1).filter((cells) => cells.some(isValue)).length >= (headerAt < 0 ? 3 : 1);
}

/** Returns undefined if all the rows are empty. */
export function planTabular(
  name: string,
  head: readonly TabularRow[],
  options: InputOptions,
  style: TabularStyle,
): TabularPlan | undefined {
  const rows = fullRows(head.slice(0, HEAD_ROWS));
  const broken = head.find(({ cells }) => cells instanceof Refusal);
  if (rows.some(({ cells }) => cells.length > MAX_COLUMNS))
    throw new Failure(`${name} has over ${MAX_COLUMNS} columns`);
  const header =
    rows.length === 0
      ? undefined
      : findHeader(
          rows.map(({ cells }) => cells),
          options,
        );
  if (broken && !header?.names && !(broken.line > rows[0]?.line)) {
    throw new Failure(`${name}:${broken.line}: the header cannot be read: ${(broken.cells as Refusal).detail}`);
  }
  if (!header) return undefined;

  const data = rows.slice(header.dataAt).map(({ cells }) => cells);
  const usualWidth = commonest(data.map((cells) => cells.length));
  const names = header.names ?? Array.from({ length: usualWidth }, (_, at) => unnamed(at));
  const sample = data.filter(
    (cells) =>
      (style.ragged || cells.length === usualWidth || cells.length === names.length) &&
      cells.filter(Boolean).length > Math.min(1, usualWidth - 1),
  );
  const table = new Table(name, names, sample, options, true);
  refuseAbsentFlags(table);
  const columns = findColumns(table, header.symbols);
  if (!columns) throw noPrice(table);
  if (options.bars && columns.series.length === 1 && !columns.series[0].bar) {
    throw table.refusal(
      "has no columns for the open, high and low that --bars needs: name them so, or leave out --bars",
    );
  }
  // Where dates are written as 31.01.2024, the point in 1.234 separates thousands.
  const hasDottedDates = /^\d\d?\.\d\d?\.\d/.test(
    sample[0]?.[columns.date === NONE ? columns.time : columns.date] ?? "",
  );
  return {
    columns: { ...columns, pointIsUsual: style.pointIsUsual && !hasDottedDates },
    hasHeader: header.names !== undefined,
    headLine: rows[header.dataAt - 1]?.line ?? 0,
    usualWidth,
    leastWidth: leastWidth(table, columns, data),
  };
}

/**
 * Some programs leave out the empty cells at the end of a row. But if a column has a number in every other row, a row
 * that ends before it has more likely lost a cell.
 */
function leastWidth(table: Table, { names, key, time, date, series }: Columns, rows: Sample): number {
  const isAlwaysFilled = (at: number): boolean =>
    table.content(at) === "number" && rows.filter((cells) => !cells[at]).length < Math.max(2, rows.length / 20);
  const needed = [key, time, date, series[0].price, [...names.keys()].findLast(isAlwaysFilled) ?? NONE];
  return Math.max(...needed) + 1;
}

export async function* readTabular(
  batches: AsyncIterable<TabularRows>,
  reading: Reading,
  style: TabularStyle,
): AsyncGenerator<Entries> {
  const { name, options, facts } = reading;
  const { head, all } = await peek(batches, (seen) =>
    fullRows(seen.at(-1)!).length > 0 || seen.length > HEAD_ROWS
      ? isHeadEnough(splitRows(seen.flat()), options, style.live ?? false)
      : false,
  );
  const plan = planTabular(name, fromFirstFilled(splitRows(head.flat())), options, style);
  if (!plan) {
    for await (const rows of all) {
      if (fullRows(rows).length > 0) throw new Failure(`${name} starts with too many empty rows`);
      yield splitRows(rows).map(({ line, raw }) => ({ line, raw, content: null }));
    }
    return;
  }
  if (!plan.hasHeader) facts.push("no header");
  if (plan.headLine > (plan.hasHeader ? 1 : 0)) facts.push(`data after line ${plan.headLine}`);
  sayWhatIsAbsent(plan.columns.names, reading);
  style.onPlan?.(plan);
  const body = new TabularBody(plan, reading, style.ragged ?? false);
  for await (const rows of all) yield body.take(rows);
  yield body.end();
}

function fromFirstFilled(rows: TabularRow[]): TabularRow[] {
  return rows.slice(
    Math.max(
      0,
      rows.findIndex(({ cells }) => cells instanceof Refusal || cells.some(Boolean)),
    ),
  );
}

function sayWhatIsAbsent(names: readonly string[], { name, options }: Reading): void {
  const absent = [
    ...[options.volumeField, options.textField].filter((flag) => flag && flaggedColumn(names, flag) === NONE),
    ...[options.groupField, ...options.measure].filter((flag) => flag && !findSpelling(names, [fieldName(flag)])),
  ];
  for (const flag of absent) options.say(`${name} has no column ${quoted(flag)}, so its rows go without.`);
}
