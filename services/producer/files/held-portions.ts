import type { KeyedReject, Portion } from "../portion.js";
import { TimeSorter } from "./time-sorter.js";

const REJECT_RUN_BYTES = 16 * 1024 * 1024;

/** Holds the rows and rejects of files until the guard has checked them. Large amounts go to disk. */
export class HeldPortions {
  private readonly rows = new TimeSorter();
  /** The sort is stable and every reject gets the same time, so this sorter acts as a queue. */
  private readonly rejects: TimeSorter;

  constructor(rejectRunBytes: number = REJECT_RUN_BYTES) {
    this.rejects = new TimeSorter(rejectRunBytes);
  }

  async add({ rows, rejects }: Portion): Promise<void> {
    await this.rows.add(rows);
    await this.rejects.add(rejects.map((reject) => ({ key: "", time: 0, json: JSON.stringify(reject) })));
  }

  /** Yields the rejects in their original order, then the rows in time order. */
  async *release(): AsyncGenerator<Portion> {
    for await (const held of this.rejects.sorted()) {
      yield { rows: [], rejects: held.map(({ json }) => JSON.parse(json) as KeyedReject) };
    }
    for await (const rows of this.rows.sorted()) yield { rows, rejects: [] };
  }

  async close(): Promise<void> {
    await Promise.all([this.rows.close(), this.rejects.close()]);
  }
}
