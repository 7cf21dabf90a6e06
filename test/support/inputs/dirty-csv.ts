import fc from "fast-check";
import type { InputOptions } from "../../../services/producer/files/options.js";

/** Returns a whole number below `count`. */
type Dice = (count: number) => number;

const iso = (ms: number): string => new Date(ms).toISOString();
const clock = (ms: number): string => iso(ms).slice(11, 19);
const day = (ms: number, form: string): string => iso(ms).replace(/^\d\d(\d\d)-(\d\d)-(\d\d).*/, form);

/** One cell for a time, or two for a date and a time. */
const TIME_FORMS: ((ms: number) => string[])[] = [
  (ms) => [iso(ms)],
  (ms) => [iso(ms).replace("T", " ").replace("Z", "456")],
  (ms) => [iso(ms).replace("Z", "-04:00")],
  (ms) => [`${iso(ms).slice(0, 16)} +0530`],
  (ms) => [iso(ms).slice(0, 10)],
  (ms) => [`${ms}`],
  (ms) => [`${ms / 1000}`],
  (ms) => [`${Math.floor(ms / 1000)}`],
  (ms) => [`${ms}123`],
  (ms) => [`${ms}.25`],
  (ms) => [`${(ms / 1000).toFixed(3)}789`],
  (ms) => [`${ms}123456`],
  (ms) => [`${day(ms, "$2/$3/20$1")} ${clock(ms)}`],
  (ms) => [`${day(ms, "$3.$2.$1")} ${clock(ms).replace(/^0/, "")} UTC`],
  (ms) => [day(ms, "20$1$2$3") + clock(ms).replaceAll(":", "")],
  (ms) => [iso(ms).slice(0, 10), iso(ms).slice(11, 23)],
  (ms) => [day(ms, "$3/$2/20$1"), clock(ms)],
  (ms) => [day(ms, "20$1$2$3"), String(Number(clock(ms).replaceAll(":", "")))],
  (ms) => [day(ms, "20$1.$2.$3"), clock(ms).slice(0, 5)],
  (ms) => [iso(ms).slice(0, 10), iso(ms)],
];
const DIRTY_CELLS = [
  ...["", " ", "\t", "\u00a0", "NaN", "n/a", "Total", "price", "a\\b", "é", "\u00a0x\u3000", "e\u0301", "'007", "\x7f"],
  ...['5" disk', '"a""b"', '"open', '"two\nlines"', ' "x"', '"x" ', '="01"', '""', "x".repeat(1100), "a;b,c|d"],
  ...["-5", "-0", "-0.0", "+1", "1e3", "1.", ".5", "007", "01.234", "0.125", "1.234", "1,234", "1234.567", "1,5"],
  ...["1.5", "1,234.5", "$5", "1 000", "1234567890123456", "0.1234567890123456789", "0.0000001", "12.30000"],
  ...["41554", "20131007", "201310070930", "20131007093000", "0", "930", "093000", "9:30", "24:00:00", "24:00:01"],
  ...["1381132800", "1381132800614", "9381132800614", "01381132800", "2013-02-30", "1960-01-01", "2999-01-01"],
  ...["13/01/2013", "01/13/2013", "01/02/2013", "2013-10-07T09:30:00+25:00", "2013-10-07 09:30 EST", "9:30 PM"],
  ...["2013-10-07T09:30:00.", "2013-10-07 09:60", "09:30:00Z", "09:30:00.5-04:00", "7 Oct 2013", "2013-10-07T"],
];

const layouts = fc.record({
  seed: fc.integer({ min: 1, max: 2 ** 30 }),
  names: fc.shuffledSubarray(["symbol", "volume", "text", "venue", "größe", "bid", ""]),
  delimiter: fc.constantFrom(",", ";", "\t", "|"),
  lineEnd: fc.constantFrom("\n", "\r\n", "\r"),
  quotes: fc.constantFrom("", '"'),
  trailing: fc.boolean(),
  mark: fc.constantFrom(".", ","),
  decimals: fc.constantFrom(0, 2, 3, 8),
  timeForm: fc.nat(TIME_FORMS.length - 1),
  stepMs: fc.constantFrom(0, 500, 3_600_000, -40_000_000),
  cleanRows: fc.constantFrom(0, 230),
  dirtEvery: fc.constantFrom(8, 60, 600),
});

export const anyOptions: fc.Arbitrary<Partial<InputOptions>> = fc.oneof(
  fc.record({ timezone: fc.constantFrom("UTC", "America/New_York", "+02:00") }),
  fc.record(
    {
      key: fc.constant("given"),
      timeUnit: fc.constantFrom("s" as const, "us" as const),
      dateOrder: fc.constantFrom("dmy" as const, "mdy" as const),
      decimal: fc.constantFrom("point" as const, "comma" as const),
      volumeField: fc.constantFrom("volume", "bid", "Price"),
      idField: fc.constantFrom(["volume"], ["venue"]),
      minPrice: fc.constant(300),
      volumeMode: fc.constant("signed" as const),
      groupField: fc.constant("venue"),
      measure: fc.constantFrom(["bid"], ["bid", "volume"]),
    },
    { requiredKeys: [] },
  ),
);

/** A table of trades in one of many layouts, with bad and unusual rows mixed in. */
export const dirtyCsv = layouts.map((layout) => {
  const { delimiter, quotes, decimals, mark, timeForm, cleanRows, dirtEvery } = layout;
  let state = layout.seed;
  const dice: Dice = (count) => (state = (state * 48_271) % 0x7fffffff) % count;
  const names = [...layout.names];
  for (const name of ["price", "time", "date"].slice(0, TIME_FORMS[timeForm](0).length + 1)) {
    names.splice(dice(names.length + 1), 0, name);
  }
  const quoted = (cell: string): string => (cell.includes(delimiter) ? `"${cell}"` : quotes + cell + quotes);
  const amount = (): string => (dice(2_000_000) / 1000).toFixed(decimals).replace(".", mark);
  const lines = [names.map(quoted).join(delimiter)];
  // The clocks change in New York soon after this.
  for (let row = 0, ms = Date.UTC(2013, 10, 1); row < 400; row++, ms += layout.stepMs * dice(3)) {
    const isDirty = (): boolean => row >= cleanRows && dice(dirtEvery) === 0;
    const times = TIME_FORMS[isDirty() ? dice(TIME_FORMS.length) : timeForm](ms);
    const usual: Record<string, string> = {
      ...{ symbol: ["AIG", "BRK B", "株"][dice(3)], price: amount(), bid: amount(), volume: `${dice(900)}` },
      ...{ date: times[0], time: times.at(-1)!, text: ["", "a sale"][dice(2)], venue: " P ", größe: "ß", "": "" },
    };
    const cells = names.map((name) => (isDirty() ? DIRTY_CELLS[dice(DIRTY_CELLS.length)] : quoted(usual[name])));
    if (isDirty()) lines.push(["", lines[0], "Source: a feed", cells.slice(1).join(delimiter)][dice(4)]);
    lines.push(cells.join(delimiter) + (layout.trailing ? delimiter : ""));
  }
  return lines.join(layout.lineEnd) + ["", layout.lineEnd, `${layout.lineEnd}End of file`][dice(3)];
});
