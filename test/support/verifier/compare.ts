import { groupBy } from "./history.js";

export type Row = Record<string, unknown>;

export interface Fault {
  result: string;
  kind: "lost" | "repeated" | "out of order" | "wrong";
  detail: string;
}

/** How the rows of one result are told apart, and how close their numbers must be. */
export interface Shape {
  /** Rows of one series must come in the expected order. */
  series(row: Row): string;
  /** Names a row within its series. Rows may share a name, and are then matched in order. */
  identity(row: Row): unknown;
  /** Only the newest row of a series counts. */
  compacted?: boolean;
  /** Fields that need only be within 1e-9, relative. All others are exact. */
  approximate?: string[];
  /** An absolute error that is allowed where terms of both signs can cancel. */
  errorFloor?(field: string, expected: Row): number;
  /** Fields that must be absent or false unless expected. */
  flags?: string[];
}

type Report = (kind: Fault["kind"], row: Row, detail?: string) => void;

function agrees(shape: Shape, field: string, expected: Row, got: unknown): boolean {
  const want = expected[field];
  if (want === got) return true;
  if (Array.isArray(want)) {
    const sameEntry = (entry: Row, i: number) =>
      Object.keys(entry).every((name) => agrees(shape, name, entry, (got as Row[])[i][name]));
    return Array.isArray(got) && got.length === want.length && want.every(sameEntry);
  }
  if (want && got && typeof want === "object") {
    const sameMember = ([name, value]) => agrees(shape, field, { ...expected, [field]: value }, got[name]);
    return Object.keys(got).join() === Object.keys(want).join() && Object.entries(want).every(sameMember);
  }
  if (typeof want !== "number" || typeof got !== "number" || !shape.approximate?.includes(field)) return false;
  return Math.abs(got - want) <= Math.max(1e-9 * Math.abs(want), shape.errorFloor?.(field, expected) ?? 0);
}

function compareFields(shape: Shape, expected: Row, actual: Row, report: Report): void {
  for (const field in expected) {
    if (agrees(shape, field, expected, actual[field])) continue;
    report("wrong", actual, `${field} is ${JSON.stringify(actual[field])}, not ${JSON.stringify(expected[field])}`);
  }
  for (const flag of shape.flags ?? []) {
    if (actual[flag] && !(flag in expected)) report("wrong", actual, `${flag} is set`);
  }
}

function compareSeries(shape: Shape, expected: Row[], actual: Row[], report: Report): void {
  // Filled backwards, so that pop() gives the earliest position not yet matched.
  const unmatched = new Map<unknown, number[]>();
  for (let position = expected.length - 1; position >= 0; position--) {
    const identity = shape.identity(expected[position]);
    if (!unmatched.has(identity)) unmatched.set(identity, []);
    unmatched.get(identity)!.push(position);
  }
  let previousPosition = -1;
  for (const row of actual) {
    const positions = unmatched.get(shape.identity(row));
    const position = positions?.pop();
    if (!positions) report("wrong", row, `no such row is expected: ${JSON.stringify(row)}`);
    else if (position === undefined) report("repeated", row);
    else {
      if (position < previousPosition) report("out of order", row);
      previousPosition = position;
      compareFields(shape, expected[position], row, report);
    }
  }
  for (const positions of unmatched.values()) for (const position of positions) report("lost", expected[position]);
}

export function compare(result: string, shape: Shape, expected: Row[], actual: Row[]): Fault[] {
  const faults: Fault[] = [];
  const report: Report = (kind, row, detail) => {
    const name = `${shape.series(row)} ${String(shape.identity(row))}`;
    faults.push({ result, kind, detail: detail ? `${name}: ${detail}` : name });
  };
  const wanted = groupBy(expected, shape.series);
  const got = groupBy(actual, shape.series);
  for (const series of new Set([...wanted.keys(), ...got.keys()])) {
    const rows = got.get(series) ?? [];
    compareSeries(shape, wanted.get(series) ?? [], shape.compacted ? rows.slice(-1) : rows, report);
  }
  return faults;
}
