// An oracle for the results. It shares no code with the product, so that a fault there cannot hide here.
// To add a result: derive its rows from the histories in `expectedResults`, and give it a shape in SHAPES.
import { compareCandles, expectedCandles } from "./candles.js";
import { changesShape, expectedChanges } from "./changes.js";
import { cleaned } from "./cleaning.js";
import { compare, type Fault, type Row, type Shape } from "./compare.js";
import { historiesOf, type InputEvent } from "./history.js";
import { expectedGroups, groupsShape } from "./groups.js";
import { outliersOf, outliersShape } from "./outliers.js";
import { expectedDayRankings, expectedRankings, rankingsShape } from "./rankings.js";
import { DEFAULT_SETTINGS, type Settings } from "./settings.js";
import { expectedStats, statsShape } from "./stats.js";
import { expectedWindows, windowsShape } from "./windows.js";

// A reject's other fields are free text, so rejects are only counted, by reason.
const rejectsShape: Shape = { series: (row) => String(row.reason), identity: () => "reject" };

const SHAPES = {
  changes: changesShape,
  windows: windowsShape,
  stats: statsShape,
  outliers: outliersShape,
  groups: groupsShape,
  rankings: rankingsShape,
  rejects: rejectsShape,
};

export type ResultName = keyof typeof SHAPES;
export type Results = Record<ResultName, Row[]> & { candles?: Row[]; forming?: Row[] };
export const RESULT_NAMES = Object.keys(SHAPES) as ResultName[];
/** The results that `--candles` adds. */
export const CANDLE_NAMES = ["candles", "forming"];

/** What `events`, in arrival order, must give after a flush, with idle closing off. */
export function expectedResults(input: InputEvent[], settings: Settings = DEFAULT_SETTINGS): Results {
  const { events, corrected, reasons } = cleaned(input);
  const histories = historiesOf(events, settings.outlierOn);
  const windowed = histories.flatMap((history) =>
    settings.windows.map((spec) => expectedWindows(history, spec, settings.grace)),
  );
  const windows = windowed.flatMap(({ rows }) => rows);
  const candles = settings.candles && expectedCandles(historiesOf(corrected), settings.candles);
  const hasDays = settings.candles?.intervals.includes("1d");
  const lateCount = windowed.reduce((sum, { late }) => sum + late.length, candles?.late ?? 0);
  return {
    changes: histories.flatMap(expectedChanges),
    windows,
    stats: histories.map(expectedStats),
    outliers: histories.flatMap(outliersOf).map(({ row }) => row),
    groups: expectedGroups(histories, settings.groupField),
    rankings: expectedRankings(
      histories,
      windows.filter((row) => row.window === settings.windows[0]),
    ).concat(hasDays ? expectedDayRankings(candles!.rows.filter(({ interval }) => interval === "1d")) : []),
    rejects: [...reasons, ...Array(lateCount).fill("late")].map((reason) => ({ reason })),
    ...(candles && { candles: candles.rows }),
  };
}

export function compareResults(expected: Results, actual: Results): Fault[] {
  const candleFaults = expected.candles ? compareCandles(expected.candles, actual.candles!, actual.forming!) : [];
  return [
    ...RESULT_NAMES.flatMap((name) => compare(name, SHAPES[name], expected[name], actual[name])),
    ...candleFaults,
  ];
}

export function verify(events: InputEvent[], actual: Results, settings?: Settings): Fault[] {
  return compareResults(expectedResults(events, settings), actual);
}

/** Throws with the number of faults and the first few, since a list of thousands helps nobody. */
export function assertExact(events: InputEvent[], actual: Results, settings?: Settings): void {
  const faults = verify(events, actual, settings);
  if (faults.length === 0) return;
  const lines = [...RESULT_NAMES, ...CANDLE_NAMES]
    .flatMap((name) => faults.filter((fault) => fault.result === name).slice(0, 5))
    .map(({ result, kind, detail }) => `${result}, ${kind}: ${detail}`);
  throw new Error([`${faults.length} faults`, ...lines].join("\n"));
}
