import { Failure } from "../../../../shared/process/errors.js";
import { quoted } from "../../../../shared/prices/events/refusal.js";

export const NONE = -1;

/** The prices of one symbol, or of whichever the row names. */
export interface Series {
  readonly key?: string;
  readonly price: number;
  readonly volume: number;
}

/** Where the parts of an event stand among a record's cells; `NONE` where there is no such column. */
export interface Columns {
  readonly names: readonly string[];
  /** How many cells are the record's own, where values from deeper in it follow them. */
  readonly ownCells?: number;
  readonly key: number;
  readonly time: number;
  /** A column of days, which `time` may add the clock to. */
  readonly date: number;
  readonly text: number;
  /** Several for a wide table. */
  readonly series: readonly Series[];
  /** Whether 1.234 is a fraction unless some value shows otherwise. */
  readonly pointIsUsual: boolean;
  /** Spreadsheets dress their cells up; JSON means its keys as they are. */
  readonly isTabular: boolean;
}

export function noSuchColumn(
  name: string,
  part: string,
  names: readonly string[],
  wanted?: string,
  isTabular: boolean = true,
): Failure {
  const shown = names.slice(0, 20).map(quoted).join(", ") + (names.length > 20 ? ", …" : "");
  const column = wanted === undefined ? `${part} column` : `column ${quoted(wanted)}`;
  const wide =
    isTabular && part === "price" && wanted === undefined && names.length > 2
      ? ", or pass --wide if each is a symbol"
      : "";
  return new Failure(`${name} has no ${column}, only ${shown}: name the right one with --${part}-field${wide}`);
}

/** Such as `price "Close", time "Date" + "Time"`. */
export function describeColumns({ names, key, time, date, text, series }: Columns): string[] {
  const part = (label: string, ...at: number[]): string[] => {
    const found = at.filter((each) => each !== NONE).map((each) => quoted(names[each]));
    return found.length === 0 ? [] : [`${label} ${found.join(" + ")}`];
  };
  const [first] = series;
  const keys =
    series
      .slice(0, 3)
      .map((each) => quoted(each.key ?? ""))
      .join(", ") + (series.length > 3 ? ", …" : "");
  return [
    ...(series.length > 1
      ? [`a price column for each of ${series.length} keys (${keys})`]
      : part("price", first.price)),
    ...(series.length === 1 && first.key !== undefined ? [`key ${keys} from the header`] : part("key", key)),
    ...part("time", date, time),
    ...part("volume", first.volume),
    ...part("text", text),
  ];
}
