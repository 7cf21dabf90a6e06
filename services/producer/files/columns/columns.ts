import { quoted } from "../../../../shared/prices/events/refusal.js";

export const NONE = -1;

/** The price and volume columns of one symbol. Without `key`, each row names its own symbol. */
export interface Series {
  readonly key?: string;
  readonly price: number;
  /** If this is set, `price` is the bid, and the price is their midpoint. */
  readonly ask?: number;
  readonly volume: number;
  readonly bar?: BarColumns;
}

export interface BarColumns {
  /** The open, the high and the low. */
  readonly at: readonly number[];
  /** Whether the price is known to be their close. In a ticker, they are the day's and the price is the last trade. */
  readonly isSure: boolean;
}

/** A choice that rests on the first rows. A later row may prove it wrong, where the value of `column` changes. */
export interface Assumption {
  readonly column: string;
  value: string;
  /** `restarts` is true if the row's time goes back towards that of the file's first row. */
  isBrokenBy(value: string, restarts: boolean): boolean;
  readonly question: string;
}

/** Rewrites a row's time as ordinary text, if it has a form that only the whole column shows. */
export type TimeForm = (cells: readonly unknown[]) => unknown;

/** The index of each part of an event in a record's cells, or `NONE` if there is no such column. */
export interface Columns {
  readonly names: readonly string[];
  /** The number of the record's top-level fields. Any cells after those hold values from nested fields. */
  readonly ownCells?: number;
  readonly key: number;
  readonly time: number;
  /** A column of dates. The `time` column may then hold the time of day. */
  readonly date: number;
  readonly timeForm?: TimeForm;
  /** The zone that the file states for its times. */
  readonly zone?: string;
  readonly text: number;
  /** What the prices are multiplied by. */
  readonly scale?: number;
  readonly assumptions?: readonly Assumption[];
  /** A wide file has one series for each symbol. Other files have only one. */
  readonly series: readonly Series[];
  /** Whether the point in 1.234 is a decimal mark, unless another value shows that it is not. */
  readonly pointIsUsual: boolean;
  /** True for CSV and sheets, whose keys may carry spreadsheet formatting. Keys in JSON are taken as written. */
  readonly isTabular: boolean;
}

/** Such as `price "Close", time "Date" + "Time"`. */
export function describeColumns({ names, key, time, date, text, series, scale }: Columns): string[] {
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
      : part(first.ask === undefined ? "price" : "price midway in", first.price, first.ask ?? NONE)),
    ...(scale === undefined ? [] : [`prices times ${scale}`]),
    ...(series.length === 1 && first.key !== undefined ? [`key ${keys} from the header`] : part("key", key)),
    ...part("time", date, time),
    ...part("volume", first.volume),
    ...part("text", text),
  ];
}
