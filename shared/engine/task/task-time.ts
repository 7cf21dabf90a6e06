import type { StageSpec } from "../stage/stage.js";
import { Progress } from "../stage/timed.js";
import type { Link } from "../stage/topics.js";
import { type Frontier, type Marker, Markers, START } from "../time/frontier.js";
import type { Holds } from "../time/holds.js";
import type { Checkpoint } from "./checkpoint.js";
import type { Host } from "./host.js";

/** What one task knows of event time, and what it tells the stages after it. */
export class TaskTime {
  readonly progress = new Progress();
  readonly markers: Markers;
  /** By operator, the open windows that later operators wait for. */
  readonly holds = new Map<string, Holds<unknown>>();
  /** The earliest window that is open in the stages before this one, as of the barrier that timers fire at. */
  upstreamHold = Infinity;
  /** Whether the next commit must tell the later stages to look at the holds again. */
  hasHoldMoved = false;
  private readonly links: Link<unknown>[];

  constructor(
    { inputs, operators }: StageSpec,
    private readonly host: Host,
    private readonly checkpoint: Checkpoint,
  ) {
    this.markers = new Markers(inputs.length);
    const outputs = operators.flatMap(({ outputs = [] }) => outputs);
    this.links = outputs.filter((output) => output.kind === "link").filter(({ order }) => order);
    this.progress.sawTime(checkpoint.newest?.time ?? -Infinity);
    this.progress.sawTimestamp(checkpoint.newest?.publishedAt ?? -Infinity);
  }

  get hasLinks(): boolean {
    return this.links.length > 0;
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
    if (!this.hasHoldMoved) return;
    this.hasHoldMoved = false;
    for (const link of this.links) {
      if (link.order!.heldBy.length > 0) this.host.announce(link, { ...START, writer: 0, writers: 1 });
    }
  }
}
