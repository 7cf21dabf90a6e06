import { Failure } from "../../../../shared/process/errors.js";
import { cleaningFields } from "../../../../shared/prices/events/cleaning.js";
import { fieldName, findSpelling } from "../../../../shared/prices/events/fields.js";
import { quoted } from "../../../../shared/prices/events/refusal.js";
import type { InputOptions } from "../options.js";
import { asDailyBars } from "./bar-columns.js";
import { columnsByContent, contentOf, type Sample, SYMBOL } from "./headerless.js";
import { columnsByName, flaggedColumn } from "./by-name.js";
import { type Columns, NONE, noSuchColumn, type Series, shownNames } from "./columns.js";
import { commonest, type Header } from "./find-header.js";
import { columnsNamed, kindOf, NAMES, plainName } from "./names.js";

/** As in `AAPL.Close` and `MSFT_Volume`. */
const SYMBOL_AND_FIELD = /^([A-Z\d^][A-Z\d.\-=^]*)[._ ](.+)$/;

/** Works out the columns from the header and the first rows. Fails rather than guess. */
export function tabularColumns(name: string, header: Header, sample: Sample, options: InputOptions): Columns {
  const width = commonest(sample.map((row) => row.length));
  const names = header.names ?? Array.from({ length: width }, (_, at) => `column ${at + 1}`);
  let columns = columnsByName(names, options, true);
  for (const part of ["key", "time"] as const) {
    const flag = options[`${part}Field`];
    if (flag !== undefined && columns[part] === NONE) throw noSuchColumn(name, part, names, flag);
  }
  refuseAbsentFlags(name, names, options);
  if (header.names) {
    columns = withUnnamedTime(columns, sample);
    const series = seriesByKey(columns, header, sample, options);
    if (series) return { ...columns, key: NONE, text: NONE, series };
    columns = { ...columns, series: [asDailyBars(onlySeries(columns, sample, options), columns, sample)] };
  } else if (options.priceField === undefined || columns.series[0].price !== NONE) {
    columns = columnsByContent(columns, sample);
  }
  if (columns.series[0].price === NONE) throw noSuchColumn(name, "price", names, options.priceField);
  if (options.bars && !columns.series[0].bar) {
    throw new Failure(
      `${name} has no columns for the open, high and low that --bars needs: name them so, or leave out --bars`,
    );
  }
  refuseTwins(name, columns, options);
  return columns;
}

/** A mistyped name would leave the file uncleaned. */
function refuseAbsentFlags(name: string, names: readonly string[], options: InputOptions): void {
  const absent = cleaningFields(options).find((flag) => flaggedColumn(names, flag) === NONE);
  if (absent === undefined) return;
  const flag = options.idField?.includes(absent)
    ? "--id-field"
    : absent === options.actionField
      ? "--action-field"
      : "--ignore or --volume-only";
  throw new Failure(`${name} has no column ${quoted(absent)} for ${flag}, only ${shownNames(names)}`);
}

/** Finds a date column by its values: pandas gives its index no name, and `NAMES` does not cover every language. */
function withUnnamedTime(columns: Columns, sample: Sample): Columns {
  const { names, time, date, key, series } = columns;
  if (date !== NONE || (time !== NONE && contentOf(sample, time) !== "clock")) return columns;
  const found = names.findIndex((name, at) => {
    if ([time, key, series[0].price, series[0].volume].includes(at)) return false;
    const isNamedSo = /date|time|_at$/i.test(name);
    if (!(at < 2 || isNamedSo) || sample.some((row) => !row[at])) return false;
    const content = contentOf(sample, at);
    const isDigits = /^\d+$/.test(sample[0]?.[at] ?? "");
    return content === "date" ? isNamedSo || !isDigits || name === "" : content === "epoch" && isNamedSo;
  });
  return { ...columns, date: found };
}

/** One series for each symbol, if the file has its symbols in the header. */
function seriesByKey(
  columns: Columns,
  { symbols }: Header,
  sample: Sample,
  options: InputOptions,
): Series[] | undefined {
  const { names, time, date } = columns;
  if (options.keyField !== undefined) return undefined;
  const rest = names.flatMap((name, at) => (at === time || at === date || name === "" ? [] : [at]));
  const grouped = (keyOf: (at: number) => string | undefined, fieldOf: (at: number) => string): Series[] =>
    [...new Set(rest.flatMap((at) => keyOf(at) ?? []))].flatMap((key) => {
      const own = rest.filter((at) => keyOf(at) === key);
      const [{ price, volume, bar }] = columnsByName(own.map(fieldOf), options, true).series;
      const ownBar = bar && { ...bar, at: bar.at.map((at) => own[at]) };
      return price === NONE ? [] : [{ key, price: own[price], volume: own[volume] ?? NONE, bar: ownBar }];
    });
  const orNone = (series: Series[]): Series[] | undefined => (series.length > 0 ? series : undefined);
  if (symbols)
    return orNone(
      grouped(
        (at) => symbols[at],
        (at) => names[at],
      ),
    );

  const each = rest.map((at) => ({ key: names[at], price: at, volume: NONE }));
  if (options.wide) return orNone(each);
  if (columns.series[0].price !== NONE || (time === NONE && date === NONE)) return undefined;
  const parts = names.map((name) => SYMBOL_AND_FIELD.exec(name));
  if (rest.every((at) => parts[at])) {
    const series = grouped(
      (at) => parts[at]?.[1],
      (at) => parts[at]![2],
    );
    if (series.length > 0) return series;
  }
  // KEY, LOW and OPEN are also symbols, so a few of the columns may have known names.
  const isWide =
    options.priceField === undefined &&
    rest.length > 1 &&
    rest.filter((at) => kindOf(names[at]) !== undefined).length * 5 <= rest.length &&
    rest.every((at) => SYMBOL.test(names[at]) && contentOf(sample, at) !== "text");
  return isWide ? each : undefined;
}

function onlySeries({ names, key, time, date, text, series }: Columns, sample: Sample, options: InputOptions): Series {
  let [{ price, volume }] = series;
  if (price === NONE && options.priceField === undefined && (time !== NONE || date !== NONE)) {
    // A file from a statistics office has one column of numbers, which is named after the series.
    const rest = names.flatMap((name, at) => (name === "" || [key, time, date, text, volume].includes(at) ? [] : [at]));
    const isFree = rest.length === 1 && (kindOf(names[rest[0]]) === undefined || plainName(names[rest[0]]) === "value");
    if (isFree && contentOf(sample, rest[0]) !== "text") price = rest[0];
  }
  // MetaTrader has no real volume for currencies, and counts ticks instead.
  const ticks = names.findIndex((name) => /^tickvol/.test(plainName(name)));
  if (ticks !== NONE && options.volumeField === undefined && sample.every((row) => row[volume] === "0")) volume = ticks;
  return { ...series[0], price, volume };
}

function refuseTwins(name: string, columns: Columns, options: InputOptions): void {
  const {
    names,
    key,
    time,
    date,
    text,
    series: [{ price, volume }],
  } = columns;
  const extras = [options.groupField ?? [], options.measure]
    .flat()
    .map((flag) => findSpelling(names, [fieldName(flag)]));
  for (const column of [...[key, price, time, date, volume, text].map((at) => names[at]), ...extras]) {
    if (column && names.indexOf(column) !== names.lastIndexOf(column)) {
      throw new Failure(`${name} has more than one column ${quoted(column)}: rename all but one`);
    }
  }
  const prices = columnsNamed(names, "price");
  if (options.priceField === undefined && prices.length > 1 && !NAMES.price.includes(names[price].toLowerCase())) {
    const shown = prices.map((at) => quoted(names[at])).join(", ");
    throw new Failure(`${name} has several price columns, ${shown}: name the right one with --price-field`);
  }
}
