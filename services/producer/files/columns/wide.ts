import { columnsByName } from "./by-name.js";
import { NONE, type Series } from "./columns.js";
import { SYMBOL } from "./contents.js";
import { kindOf } from "./names.js";
import type { Table } from "./table.js";

/** As in `AAPL.Close` and `MSFT_Volume`. */
const SYMBOL_AND_FIELD = /^([A-Z\d^][A-Z\d.\-=^]*)[._ ](.+)$/;
/** Two levels of names, as pandas spells them: `('Close', 'AAPL')`, in either order. */
const LEVELS = /^\('([^']*)', '([^']+)'\)$/;

function symbolAndField(name: string): string[] | undefined {
  const levels = LEVELS.exec(name)?.slice(1);
  if (!levels) return SYMBOL_AND_FIELD.exec(name)?.slice(1);
  return SYMBOL.test(levels[0]) && !SYMBOL.test(levels[1]) ? levels : levels.reverse();
}

/** One series for each symbol, if the table has its symbols in the header. `symbols` is a header row of them. */
export function seriesByKey(table: Table, symbols: readonly string[] | undefined): Series[] | undefined {
  const { columns, options } = table;
  const { names, time, date } = columns;
  if (options.keyField !== undefined) return undefined;
  const rest = names.flatMap((name, at) => (at === time || at === date || name === "" ? [] : [at]));
  const grouped = (keyOf: (at: number) => string | undefined, fieldOf: (at: number) => string): Series[] =>
    [...new Set(rest.flatMap((at) => keyOf(at) ?? []))].flatMap((key) => {
      const own = rest.filter((at) => keyOf(at) === key);
      const [{ price, ask, volume, bar }] = columnsByName(own.map(fieldOf), options, true).series;
      const ownBar = bar && { ...bar, at: bar.at.map((at) => own[at]) };
      return price === NONE
        ? []
        : [{ key, price: own[price], ask: own[ask ?? NONE], volume: own[volume] ?? NONE, bar: ownBar }];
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
  const parts = names.map(symbolAndField);
  if (rest.every((at) => parts[at])) {
    const series = grouped(
      (at) => parts[at]?.[0],
      (at) => parts[at]![1],
    );
    if (series.length > 0) return series;
  }
  // KEY, LOW and OPEN are also symbols, so a few of the columns may have known names.
  const isWide =
    options.priceField === undefined &&
    rest.length > 1 &&
    rest.filter((at) => kindOf(names[at]) !== undefined).length * 5 <= rest.length &&
    rest.every((at) => SYMBOL.test(names[at]) && table.content(at) !== "text");
  return isWide ? each : undefined;
}
