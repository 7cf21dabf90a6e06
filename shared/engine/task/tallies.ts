import type { CounterSpec, Tally } from "../stage/operator.js";

export interface Count {
  readonly counter: CounterSpec;
  readonly labelValue: string;
  readonly count: number;
}

/** What has been counted since the last commit. */
export class Tallies {
  private readonly tallies = new Map<string, Count & Tally>();

  get(counter: CounterSpec, labelValue: string): Tally {
    const id = `${counter.name} ${labelValue}`;
    let tally = this.tallies.get(id);
    if (!tally) this.tallies.set(id, (tally = { counter, labelValue, count: 0 }));
    return tally;
  }

  take(): Count[] {
    const counts = [...this.tallies.values()].map((tally) => ({ ...tally }));
    for (const tally of this.tallies.values()) tally.count = 0;
    return counts;
  }
}
