import { cleaningFields } from "../../../../shared/prices/events/cleaning.js";
import type { Layout } from "../../../../shared/prices/events/event.js";
import { fieldName, findSpelling } from "../../../../shared/prices/events/fields.js";
import { MID } from "../../../../shared/prices/events/quotes.js";
import { barColumnsByName } from "./bar-columns.js";
import { type Columns, NONE } from "./columns.js";
import { columnsNamed, type Kind, NAMES, plainName } from "./names.js";

/**
 * The column that a flag names. The name may differ in letter case or be in <>. If there is no header, the flag gives
 * the column's number.
 */
export function flaggedColumn(names: readonly string[], flag: string): number {
  const spelling = findSpelling(names, [fieldName(flag), fieldName(`column ${flag}`)]);
  if (spelling !== undefined) return names.indexOf(spelling);
  return flag.length > 1
    ? names.findIndex((name) => name.replace(/^<(.*)>$/, "$1").toLowerCase() === flag.toLowerCase())
    : NONE;
}

/** The name for a date column that is needed although `--time-field` is given, because that names a time of day. */
export const DATE_OF_CLOCK = "(date)";

/** Finds the columns from the flags and the names. The flags refer to `names`, and all else to `readAs`. */
export function columnsByName(names: readonly string[], layout: Layout, isTabular: boolean, readAs = names): Columns {
  const flagged = [layout.keyField, layout.priceField, layout.timeField, layout.volumeField, layout.textField];
  const taken = flagged.flatMap((flag) => (flag === undefined ? [] : flaggedColumn(names, flag)));
  const free = readAs.map((name, at) => (taken.includes(at) ? "" : name));
  const find = (kind: Kind, flag?: string): number => {
    if (flag !== undefined) return flaggedColumn(names, flag);
    // A title may serve as the key and as the text.
    const found = columnsNamed(kind === "text" || kind === "volume" ? readAs : free, kind);
    return found.find((at) => NAMES[kind].includes(names[at])) ?? found[0] ?? NONE;
  };
  const time = find("time", layout.timeField);
  const date = layout.timeField === undefined ? find("date") : readAs.indexOf(DATE_OF_CLOCK);
  const named = find("price", layout.priceField);
  const ask = named === NONE && layout.priceField?.split(".").at(-1) === MID ? find("ask") : NONE;
  const price = ask === NONE ? named : find("bid");
  let key = find("key", layout.keyField);
  const isSeries = (time !== NONE || date !== NONE) && price !== NONE;
  // Next to a column called `price`, `name` may well be the title of a listing rather than a key.
  const isTitle = (at: number): boolean => plainName(names[at]) === "name" && plainName(names[price]) === "price";
  if (key === NONE && layout.keyField === undefined && isSeries && !("key" in layout && layout.key)) {
    const cleaning = cleaningFields(layout).map((flag) => flaggedColumn(names, flag));
    key = columnsNamed(free, "likelyKey").find((at) => !isTitle(at) && !cleaning.includes(at)) ?? NONE;
  }
  const volume = find("volume", layout.volumeField);
  const series = [ask === NONE ? { price, volume, bar: barColumnsByName(readAs, price) } : { price, ask, volume }];
  return { names, key, time, date, text: find("text", layout.textField), series, pointIsUsual: true, isTabular };
}
