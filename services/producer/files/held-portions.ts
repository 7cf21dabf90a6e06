import type { KeyedReject, Portion } from "../portion.js";
import { TimeSorter } from "./time-sorter.js";

const REJECT_RUN_BYTES = 16 * 1024 * 1024;

/** Keeps what files hold until they have been judged, on disk once it is much. */
export class HeldPortions {
  private readonly rows = new TimeSorter();
  /** The sort is stable, so with all times equal it is a queue. */
  private readonly rejects: TimeSorter;

  constructor(rejectRunBytes: number = REJECT_RUN_BYTES) {
    this.rejects = new TimeSorter(rejectRunBytes);
  }

  async add({ rows, rejects }: Portion): Promise<void> {
    await this.rows.add(rows);
    await this.rejects.add(rejects.map((reject) => ({ key: "", time: 0, json: JSON.stringify(reject) })));
  }

  /** The rejects as they came, then the rows in time order. */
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
