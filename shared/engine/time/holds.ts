import type { StageSpec } from "../stage/stage.js";
import type { HoldSpec } from "../stage/table.js";
import type { CachedTable } from "../state/cached-table.js";

/** The earliest time that each key of a table has yet to emit. It is kept in memory: a new owner reads the table once. */
export class Holds<V> {
  private readonly byKey = new Map<string, number>();
  /** How many keys have each time. Keys share the ends of their windows, so there are few. */
  private readonly counts = new Map<number, number>();

  constructor(
    private readonly table: CachedTable<V>,
    readonly spec: HoldSpec<V>,
  ) {}

  load(): Promise<void> {
    return this.table.scan((key, value) => this.set(key, value));
  }

  /** Takes in the table's changes. It must run before each commit, which forgets them. */
  update(): void {
    for (const { key, value } of this.table.changed) this.set(key, value);
  }

  of(key: string): number {
    return this.byKey.get(key) ?? Infinity;
  }

  get earliest(): number {
    let earliest = Infinity;
    for (const time of this.counts.keys()) earliest = Math.min(earliest, time);
    return earliest;
  }

  private set(key: string, value: V | undefined): void {
    const [before, time] = [this.of(key), value === undefined ? Infinity : this.spec.timeOf(value)];
    if (time === before) return;
    this.count(before, -1);
    this.count(time, 1);
    if (time === Infinity) this.byKey.delete(key);
    else this.byKey.set(key, time);
  }

  private count(time: number, change: number): void {
    const count = (this.counts.get(time) ?? 0) + change;
    if (count > 0 && time < Infinity) this.counts.set(time, count);
    else this.counts.delete(time);
  }
}

/** The operators in earlier stages whose open windows may still send values to this stage. */
export function holdersOf({ inputs }: StageSpec): string[] {
  return inputs.flatMap((input) => (input.kind === "link" && input.order?.heldBy) || []);
}

/** The earliest of their windows, given the holds of every task before the stage. */
export function holdOf(
  { inputs }: Pick<StageSpec, "inputs">,
  tasks: readonly (Record<string, number> | undefined)[],
): number {
  const earliest = (name: string): number => Math.min(...tasks.map((holds) => holds?.[name] ?? Infinity));
  const orders = inputs.flatMap((input) => (input.kind === "link" && input.order) || []);
  return Math.min(...orders.map(({ heldBy, heldLongerMs = 0 }) => Math.min(...heldBy.map(earliest)) - heldLongerMs));
}

/** Where the stages before a stage are in event time. */
export interface Upstream {
  /** The time of the earliest window that is open there. */
  readonly hold: number;
  /** The newest time that they have read. */
  readonly newest: number;
}
