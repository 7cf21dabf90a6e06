// The one set of rules for columns. CSV, sheets, JSON and Parquet all come here as a table.
import { cleaningFields } from "../../../../shared/prices/events/cleaning.js";
import { fieldName, findSpelling } from "../../../../shared/prices/events/fields.js";
import { quoted, shownNames } from "../../../../shared/prices/events/refusal.js";
import { asDailyBars } from "./bar-columns.js";
import { flaggedColumn } from "./by-name.js";
import { type Columns, NONE } from "./columns.js";
import { findKey } from "./find-key.js";
import { findPrice, findVolume, refuseDamagedPrices } from "./find-price.js";
import { findTime, NO_TIME } from "./find-time.js";
import { nameColumns } from "./headerless.js";
import { readNamedLayout } from "./known-layouts.js";
import type { Table } from "./table.js";
import { timeFormOf } from "./time-forms.js";
import { seriesByKey } from "./wide.js";

/** Works out the columns from their names and first values. Fails rather than guess. Undefined if there is no price. */
export function findColumns(table: Table, symbols?: readonly string[]): Columns | undefined {
  const { names, options, sample, assumptions, hasHeader } = table;
  if (hasHeader) {
    readNamedLayout(table, table.isTabular ? names : names.map((name) => name.slice(name.lastIndexOf(".") + 1)));
    findTime(table);
  } else nameColumns(table);
  const wide = hasHeader ? seriesByKey(table, symbols) : undefined;
  const whole = (): Columns => ({
    ...table.columns,
    timeForm: timeFormOf(table),
    scale: options.priceScale ?? table.scale,
  });
  if (wide) return { ...whole(), key: NONE, text: NONE, series: wide };

  findPrice(table);
  if (table.columns.series[0].price === NONE) return undefined;
  findVolume(table);
  refuseDamagedPrices(table);
  if (hasHeader) findKey(table);
  refuseTwins(table);
  const columns = whole();
  return { ...columns, assumptions, series: [asDailyBars(columns.series[0], columns, sample)] };
}

/** Names only the flags that can work for this table. */
export function noPrice(table: Table): Error {
  const { names, options, columns } = table;
  const numbers = table.unused("number", "epoch");
  const wanted = options.priceField === undefined ? "price column" : `column ${quoted(options.priceField)}`;
  const cause = `has no ${wanted}, only ${shownNames(names)}`;
  if (numbers.length === 0 && table.sample.length > 0) return table.refusal(`${cause}, and no other holds numbers`);
  const byNumber = table.hasHeader ? "" : " and its number";
  const mayBeWide =
    options.priceField === undefined && !byNumber && numbers.length > 1 && table.isTimed && columns.key === NONE;
  const wide = mayBeWide && table.unused("text").length === 0 ? ", or pass --wide if each is a symbol" : "";
  return table.refusal(`${cause}: name the right one with --price-field${byNumber}${wide}`);
}

/** For a table whose rows all have the same columns. There, a flag that names no column is a mistake. */
export function refuseAbsentFlags(table: Table): void {
  const { names, options } = table;
  const isAbsent = (flag: string | undefined): flag is string =>
    flag !== undefined && flaggedColumn(names, flag) === NONE;
  const only = `only ${shownNames(names)}`;
  for (const [part, flag] of Object.entries({ key: options.keyField, time: options.timeField })) {
    if (isAbsent(flag) && !(part === "time" && flag === NO_TIME)) {
      throw table.refusal(`has no column ${quoted(flag)}, ${only}: name the right one with --${part}-field`);
    }
  }
  const absent = cleaningFields(options).find(isAbsent);
  if (absent === undefined) return;
  const flag = options.idField?.includes(absent)
    ? "--id-field"
    : absent === options.actionField
      ? "--action-field"
      : "--ignore or --volume-only";
  throw table.refusal(`has no column ${quoted(absent)} for ${flag}, ${only}`);
}

/** Two columns with one name do no harm if they hold the same values, as when pandas writes its index twice. */
function refuseTwins(table: Table): void {
  const { names, options, sample } = table;
  const { key, time, date, text, series } = table.columns;
  const extras = [options.groupField ?? [], options.measure]
    .flat()
    .map((flag) => findSpelling(names, [fieldName(flag)]));
  for (const name of [...table.namesOf([key, series[0].price, time, date, series[0].volume, text]), ...extras]) {
    const [first, ...others] = name ? [...names.keys()].filter((at) => names[at] === name) : [];
    if (others.some((at) => sample.some((row) => row[at] !== row[first]))) {
      throw table.refusal(`has more than one column ${quoted(name)}: rename all but one`);
    }
  }
}
