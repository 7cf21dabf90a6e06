import { Calendar, type Slot } from "./calendar.js";
import { compare, type Fault, type Row, type Shape } from "./compare.js";
import { powerOfTen, quotient, toDouble } from "./exact.js";
import { groupBy, type History, type Trade } from "./history.js";
import { indicatorValues } from "./indicators.js";
import { type CandleSettings, durationMs } from "./settings.js";

const seriesOf = (row: Row) => `${row.interval} ${row.key}`;
const candlesShape: Shape = {
  series: seriesOf,
  identity: (row) => row.start,
  approximate: ["vwap", "indicators"],
  errorFloor: (field, { high, low }) =>
    (field === "vwap" ? 1e-12 : 1e-9) * Math.max(Math.abs(Number(high)), Math.abs(Number(low))),
};

const setsPrice = ({ event }: Trade) => event.condition !== "I";
const volumeOf = (trades: Trade[]) => trades.reduce((sum, trade) => sum + trade.volumeUnits, 0n);

function candleOf(history: History, all: Trade[], previous: Trade | undefined): Row {
  const { priceDecimals, volumeDecimals } = history;
  const trades = all.filter(setsPrice);
  const last = trades.at(-1) ?? previous!;
  const priceOf = (part: "open" | "high" | "low") => trades.map(({ event, price }) => event[part] ?? price);
  const weight = volumeOf(trades);
  const turnover = trades.reduce((sum, trade) => sum + trade.volumeUnits * trade.priceUnits, 0n);
  return {
    count: trades.length,
    open: priceOf("open")[0] ?? last.price,
    high: trades.length > 0 ? priceOf("high").reduce((a, b) => Math.max(a, b)) : last.price,
    low: trades.length > 0 ? priceOf("low").reduce((a, b) => Math.min(a, b)) : last.price,
    close: last.price,
    volume: toDouble(volumeOf(all), volumeDecimals),
    vwap: weight === 0n ? null : quotient(turnover, weight * powerOfTen(priceDecimals)),
    previousClose: previous?.price ?? null,
    change: previous ? toDouble(last.priceUnits - previous.priceUnits, priceDecimals) : null,
  };
}

/** One key's candles of one interval after a final flush, the trades in them, and how many were too late. */
function expectedSeries(history: History, interval: string, calendar: Calendar, settings: CandleSettings) {
  const taken: { trade: Trade; slot: Slot }[] = [];
  let [newest, late] = [-Infinity, 0];
  for (const trade of history.trades) {
    newest = Math.max(newest, trade.time);
    const slot = calendar.slotOf(trade.time, interval);
    if (slot && newest - slot.end >= durationMs(settings.revise ?? "1h")) late++;
    else if (slot && !trade.event.isCancelled) taken.push({ trade, slot });
  }
  const byStart = groupBy(
    taken.sort((a, b) => a.trade.time - b.trade.time),
    ({ slot }) => String(slot.start),
  );
  const traded = [...byStart.values()].filter((own) => own.some(({ trade }) => setsPrice(trade)));

  const rows: Row[] = [];
  let previous: Trade | undefined;
  const add = (slot: Slot) => {
    const trades = (byStart.get(String(slot.start)) ?? []).map(({ trade }) => trade);
    rows.push({ key: history.key, interval, ...slot, ...candleOf(history, trades, previous) });
    previous = trades.findLast(setsPrice) ?? previous;
  };
  traded.forEach((own, i) => {
    let { slot } = own[0];
    add(slot);
    for (let left = traded[i + 1] ? (settings.fill ?? 0) : 0; left > 0; left--) {
      if ((slot = calendar.slotAfter(slot, interval)).start === traded[i + 1][0].slot.start) break;
      add(slot);
    }
  });
  for (const spec of settings.indicators ?? []) {
    indicatorValues(spec, rows).forEach(
      (value, i) => (rows[i].indicators = { ...(rows[i].indicators as Row), [spec]: value }),
    );
  }
  return { rows, late };
}

/** `--revise` must be longer than the grace and `--after-close` together. */
export function expectedCandles(histories: History[], settings: CandleSettings): { rows: Row[]; late: number } {
  const calendar = new Calendar(settings);
  const all = histories.flatMap((history) =>
    settings.intervals.map((interval) => expectedSeries(history, interval, calendar, settings)),
  );
  return { rows: all.flatMap(({ rows }) => rows), late: all.reduce((sum, { late }) => sum + late, 0) };
}

/** The newest message of each candle that has prices, in order. It reports any revision that is out of turn or needless. */
export function newestCandles(messages: Row[], faults: Fault[] = []): Row[] {
  const withoutRevision = (row?: Row) => JSON.stringify({ ...row, revision: 0 });
  return [...groupBy(messages, (row) => `${seriesOf(row)} ${row.start}`)]
    .map(([name, rows]) => {
      const wrong = rows.findIndex(
        (row, i) => row.revision !== i || withoutRevision(row) === withoutRevision(rows[i - 1]),
      );
      const detail = `${name}: revisions ${rows.map(({ revision }) => revision)}, at ${wrong}`;
      if (wrong >= 0)
        faults.push({ result: "candles", kind: Number(rows[wrong].revision) > wrong ? "lost" : "repeated", detail });
      return rows.at(-1)!;
    })
    .filter(({ close }) => close !== null)
    .sort((a, b) => Number(a.start) - Number(b.start));
}

/** After a flush, each key's forming candles are the newest that were written. */
function compareForming(written: Row[], forming: Row[]): Fault[] {
  const newestOf = (rows: Row[], nameOf: (row: Row) => unknown) => [
    ...new Map(rows.map((row) => [nameOf(row), row])).values(),
  ];
  const held = newestOf(forming, ({ key }) => key).flatMap(({ candles }) => Object.values(candles as Row) as Row[]);
  return compare("forming", candlesShape, newestOf(written, seriesOf), held);
}

export function compareCandles(expected: Row[], messages: Row[], forming: Row[]): Fault[] {
  const faults: Fault[] = [];
  const written = newestCandles(messages, faults);
  // Idle time, cancels and events that set no price leave flat candles after the last trade.
  const lastStarts = new Map(expected.map((row) => [seriesOf(row), Number(row.start)]));
  const untilLastTrade = written.filter(
    (row) => row.count !== 0 || !(Number(row.start) > lastStarts.get(seriesOf(row))!),
  );
  return [
    ...faults,
    ...compare("candles", candlesShape, expected, untilLastTrade),
    ...compareForming(written, forming),
  ];
}
