import type { Task } from "../stage/operator.js";
import { graceOf, type StageSpec } from "../stage/stage.js";
import { Progress, reachedBy, type Timed } from "../stage/timed.js";
import type { Link } from "../stage/topics.js";
import type { CachedTable, Storage } from "../state/cached-table.js";
import type { Drive } from "../state/interruption.js";
import { type Frontier, isBeyond, latest, type Marker, Markers, START } from "../time/frontier.js";
import type { Holds } from "../time/holds.js";
import { Merger } from "../time/merger.js";
import type { Checkpoint } from "./checkpoint.js";
import type { Host } from "./host.js";

/** An input that goes back in time by less than this is only a little out of order, whatever the grace. */
const SMALL_DISORDER_MS = 1000;

/** A task's dealings with event time: it merges its input, and tells the stages after it how far it has got. */
export class TaskTime {
  readonly progress = new Progress();
  readonly markers: Markers;
  merger: Merger | undefined;
  /** By operator, the open windows that later operators wait for. */
  readonly holds = new Map<string, Holds<unknown>>();
  /** The earliest window that is open in the stages before this one, as of the barrier that timers fire at. */
  upstreamHold = Infinity;
  /** Whether the next commit must tell the later stages to look at the holds again. */
  private hasHoldMoved = false;
  private readonly links: Link<unknown>[];

  constructor(
    private readonly stage: StageSpec,
    private readonly host: Host,
    private readonly partition: number,
    private readonly checkpoint: Checkpoint,
  ) {
    this.markers = new Markers(stage.inputs.length);
    const outputs = stage.operators.flatMap(({ outputs = [] }) => outputs);
    this.links = outputs.filter((output) => output.kind === "link").filter(({ order }) => order);
    this.progress.sawTime(checkpoint.newest?.time ?? -Infinity);
    this.progress.sawTimestamp(checkpoint.newest?.publishedAt ?? -Infinity);
  }

  /** How many values wait to be merged. */
  get waitingCount(): number {
    return this.merger?.count ?? 0;
  }

  /** Puts a merger in front of the first operator, if the inputs ask for one. It loads its pages as the operator's own. */
  open(first: { task: Task<unknown>; tables: CachedTable<unknown>[] }, storage: Storage, drive: Drive): void {
    const { inputs } = this.stage;
    if (!inputs.every((input) => input.kind === "link" && input.order?.merges)) return;
    const { task } = first;
    const released: Task<Timed> = {
      preload: (value) => task.preload?.(value),
      step: (value, input) => {
        // Only now, or the results of the values before it would wait for its time in the next stage.
        if (value.provenance?.publishedAt !== undefined) this.progress.sawTimestamp(value.provenance.publishedAt);
        task.step(value, input);
      },
    };
    const links = inputs as readonly Link<Timed>[];
    this.merger = new Merger(released, links, { ...storage, isEmpty: !this.checkpoint.unmerged }, drive);
    first.tables.push(this.merger.values.table);
  }

  async load(): Promise<void> {
    await this.merger?.load();
    for (const holds of this.holds.values()) await holds.load();
  }

  /** Notes the values' times. It returns the merger if one of them must wait: otherwise they can bypass it. */
  arrive(values: readonly unknown[], input: number): Task<unknown> | undefined {
    const { merger, progress } = this;
    const from = this.stage.inputs[input];
    if (from.kind !== "link" || !from.order) return undefined;
    if (merger && this.stage.inputs.length > 1) this.checkMarker(values as readonly Timed[], input);
    let waits = false;
    for (const value of values as readonly Timed[]) {
      const { provenance } = value;
      progress.sawTime(reachedBy(value));
      if (merger?.mustWait(value)) waits = true;
      else if (provenance?.publishedAt !== undefined) progress.sawTimestamp(provenance.publishedAt);
    }
    return waits ? merger : undefined;
  }

  /** Releases what the marker allows, and passes it on after `emitAll` has sent the results of that. */
  advance(marker: Marker, input: number, emitAll: () => Promise<void>): Promise<void> {
    const before = this.markers.frontier;
    if (marker.time === -Infinity) this.hasHoldMoved = true;
    this.markers.take(input, marker);
    return this.moveOnFrom(before, emitAll);
  }

  lift(frontier: Frontier, input: number, emitAll: () => Promise<void>): Promise<void> {
    const { frontier: before, lifts } = this.markers;
    lifts[input] = latest([lifts[input], frontier]);
    return this.moveOnFrom(before, emitAll);
  }

  /** Steps the first `arrivals` values that had to wait, as far as the windows that are open upstream allow. */
  async release(hold: number, arrivals = Infinity): Promise<void> {
    await this.merger?.releaseArrived(arrivals, hold);
    this.checkpoint.distrustsMarkers = undefined;
  }

  /** The time of the earliest result that these operators may still send for the key. */
  holdFor(key: string, operators: readonly string[]): number {
    let hold = this.upstreamHold;
    for (const name of operators) hold = Math.min(hold, this.holds.get(name)?.of(key) ?? Infinity);
    return hold;
  }

  /** All that the task has stepped must have been emitted. */
  passOn(marker: Marker): void {
    for (const link of this.links) {
      let { time } = marker;
      for (const holds of link.order!.heldBy.map((name) => this.holds.get(name))) {
        if (holds) time = Math.min(time - holds.spec.graceMs, holds.earliest);
      }
      this.host.announce(link, { ...marker, time });
    }
  }

  /** Call it only while no value waits between two operators, since a closed window may be among those. */
  recordHolds(): void {
    const { checkpoint } = this;
    if (this.holds.size === 0) return void (checkpoint.holds = undefined);
    for (const holds of this.holds.values()) holds.update();
    const times = [...this.holds].map(([name, holds]) => [name, holds.earliest] as const);
    this.hasHoldMoved ||= times.some(([name, time]) => time > (checkpoint.holds?.[name] ?? Infinity));
    checkpoint.holds = Object.fromEntries(times.filter(([, time]) => time < Infinity));
  }

  beforeCommit(): void {
    const finite = (clock: keyof Frontier): number | undefined =>
      this.progress[clock] > -Infinity ? this.progress[clock] : undefined;
    this.checkpoint.newest = { time: finite("time"), publishedAt: finite("publishedAt") };
    this.checkpoint.unmerged = this.waitingCount || undefined;
    if (!this.hasHoldMoved) return;
    this.hasHoldMoved = false;
    for (const link of this.links) {
      if (link.order!.heldBy.length > 0) this.host.announce(link, { ...START, writer: 0, writers: 1 });
    }
  }

  private async moveOnFrom(before: Frontier, emitAll: () => Promise<void>): Promise<void> {
    const { markers, merger } = this;
    const { time, publishedAt } = markers.frontier;
    if (!isBeyond({ time, publishedAt }, before) || this.checkpoint.distrustsMarkers) return;
    await merger?.releaseBefore({ time, publishedAt });
    if (this.links.length === 0) return;
    await emitAll();
    const passed = Math.min(time, merger?.earliest ?? Infinity) - (merger?.longestShiftMs ?? 0);
    this.passOn({ time: passed, publishedAt, writer: this.partition, writers: this.host.partitionCount });
  }

  /**
   * Two histories that are each sorted by symbol go back in time with every symbol. Their markers then cannot tell
   * whether the other one has brought the same symbol yet, so all waits for a barrier.
   */
  private checkMarker(values: readonly Timed[], input: number): void {
    const from = this.markers.announced(input).time - Math.max(graceOf(this.stage), SMALL_DISORDER_MS);
    if (values.some(({ time }) => time < from)) this.checkpoint.distrustsMarkers = true;
  }
}
