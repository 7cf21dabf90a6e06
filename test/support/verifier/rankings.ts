import type { Row, Shape } from "./compare.js";
import { powerOfTen, scale, toDouble } from "./exact.js";
import { type History, pooled } from "./history.js";

const TOP = 10;
const DECIMALS = 100;
const MIN_TERM_COUNT = 2n;

export const rankingsShape: Shape = {
  series: (row) => String(row.ranking),
  identity: () => "newest",
  compacted: true,
  approximate: ["value"],
};

type Entry = { key: string; value: number; digits?: bigint };

/** With so many digits that only equal fractions tie. */
function fraction(dividend: bigint, divisor: bigint) {
  const digits = (dividend * powerOfTen(DECIMALS)) / divisor;
  return { value: toDouble(digits, DECIMALS), digits: digits < 0n ? -digits : digits };
}

const byCodePoint = (a: Entry, b: Entry) => Buffer.compare(Buffer.from(a.key), Buffer.from(b.key));

/** The largest in size, of one sign or of both. */
function top(entries: Entry[], sign?: 1 | -1): Entry[] {
  const ranked = entries.filter(({ value }) => (sign ? sign * value > 0 : value !== 0));
  const least =
    Float64Array.from(ranked, ({ value }) => Math.abs(value))
      .sort()
      .at(-TOP) ?? 0;
  return ranked
    .filter(({ value }) => Math.abs(value) >= least)
    .sort(
      (a, b) =>
        Math.abs(b.value) - Math.abs(a.value) || Number((b.digits ?? 0n) - (a.digits ?? 0n)) || byCodePoint(a, b),
    )
    .slice(0, TOP)
    .map(({ key, value }) => ({ key, value }));
}

function gainOf({ key, trades }: History): Entry[] {
  const first = trades[0]?.priceUnits;
  if (!first) return [];
  const last = trades.findLast((trade) => trade.changeUnits !== null)!.priceUnits;
  return [{ key, ...fraction(last - first, first < 0n ? -first : first) }];
}

function moversOf(windows: Row[]): Entry[] {
  const newestEnd = windows.reduce((end, row) => Math.max(end, Number(row.end)), -Infinity);
  return [...new Map(windows.map((row) => [String(row.key), row]))]
    .filter(([, { start, end }]) => newestEnd - Number(end) < Number(end) - Number(start))
    .map(([key, { netChange }]) => ({ key, value: Number(netChange) }));
}

function termsOf(histories: History[]): { counts: Entry[]; shifts: Entry[] } {
  const terms = new Map<string, { occurrences: number; count: bigint; sum: bigint }>();
  let [allCount, allSum] = [0n, 0n];
  for (const { event, priceUnits } of pooled(histories).trades) {
    allCount += 1n;
    allSum += priceUnits;
    const words = event.text?.toLowerCase().match(/\S+/g) ?? [];
    for (const word of new Set(words)) {
      const { occurrences = 0, count = 0n, sum = 0n } = terms.get(word) ?? {};
      const repeats = words.filter((other) => other === word).length;
      terms.set(word, { occurrences: occurrences + repeats, count: count + 1n, sum: sum + priceUnits });
    }
  }
  const shifts = [...terms]
    .filter(([, { count }]) => count >= MIN_TERM_COUNT && count < allCount && allSum !== 0n)
    .map(([key, { count, sum }]) => {
      const [otherCount, otherSum] = [allCount - count, allSum - sum];
      return { key, ...fraction((sum * otherCount - otherSum * count) * allCount, count * otherCount * allSum) };
    });
  return { counts: [...terms].map(([key, { occurrences }]) => ({ key, value: occurrences })), shifts };
}

/** `days` are daily candles, each key's in order. */
export function expectedDayRankings(days: Row[]): Row[] {
  const newestDate = days
    .map(({ date }) => String(date))
    .sort()
    .at(-1);
  const today = days.filter(({ date }) => date === newestDate);
  const gains = today.flatMap(({ key, previousClose, close }) => {
    if (!previousClose) return [];
    const [first, last] = scale([previousClose, close].map(Number)).units;
    return { key: String(key), ...fraction(last - first, first < 0n ? -first : first) };
  });
  return [
    { ranking: "day-gainers", top: top(gains, 1) },
    { ranking: "day-losers", top: top(gains, -1) },
    { ranking: "day-active", top: top(today.map(({ key, volume }) => ({ key: String(key), value: Number(volume) }))) },
  ];
}

/** `windows` are those of the first spec, each key's in order. */
export function expectedRankings(histories: History[], windows: Row[]): Row[] {
  const gains = histories.flatMap(gainOf);
  const { counts, shifts } = termsOf(histories);
  return Object.entries({
    active: top(histories.map(({ key, trades }) => ({ key, value: trades.length }))),
    gainers: top(gains, 1),
    losers: top(gains, -1),
    movers: top(moversOf(windows)),
    terms: top(counts),
    "shift-up": top(shifts, 1),
    "shift-down": top(shifts, -1),
  }).map(([ranking, entries]) => ({ ranking, top: entries }));
}
