import type { Gauge, Registry } from "prom-client";
import { partitionOf } from "../../clients/kafka/records/partitioner.js";
import type { PartitionStore } from "../../clients/redis/partition-store.js";
import type { RedisClient } from "../../clients/redis/redis-client.js";
import { gaugeIn, onScrape } from "../../process/metrics.js";
import type { KeyGauges, Stage } from "../stage/stage.js";
import { readStored } from "../state/stored-value.js";
import { stateSizeOf } from "./admin/state-size.js";

/** The state that an instance owns. A stage with no state has no Redis and no stores. */
export interface OwnedState {
  readonly redis?: RedisClient;
  readonly partitionCount: number;
  readonly partitions: readonly { readonly partition: number; readonly store?: PartitionStore }[];
}

/** What an instance reports of the state that it owns. Redis is asked at each scrape, and holds only what is committed. */
export class StateMetrics {
  private readonly entries: Gauge;
  private readonly bytes: Gauge;
  private readonly ofKeys: Gauge[];
  private owned: OwnedState | undefined;

  constructor(
    registry: Registry,
    private readonly stage: Stage,
  ) {
    const { keyGauges } = stage;
    this.entries = gaugeIn(registry, "state_entries", "Entries of state that the instance owns.", ["stage"]);
    this.bytes = gaugeIn(registry, "state_bytes", "Redis's estimate of the memory that they use.", ["stage"]);
    this.ofKeys = keyGauges?.gauges.map(({ name, help }) => gaugeIn(registry, name, help, ["key"], "first")) ?? [];
    onScrape([this.entries, this.bytes], async () => this.owned && this.readSize(this.owned));
    if (keyGauges) onScrape(this.ofKeys, async () => this.owned && this.readKeys(this.owned, keyGauges));
  }

  /** Undefined when the instance gives up its partitions. */
  follow(owned: OwnedState | undefined): void {
    this.owned = owned;
    for (const gauge of [this.entries, this.bytes]) gauge.remove(this.stage.name);
    for (const gauge of this.ofKeys) gauge.reset();
  }

  private async readSize(owned: OwnedState): Promise<void> {
    const keys = owned.partitions.flatMap(({ store }) => store?.key ?? []);
    const { entries, bytes } = await stateSizeOf(owned.redis!, keys);
    if (owned !== this.owned) return;
    this.entries.labels(this.stage.name).set(entries);
    if (bytes !== null) this.bytes.labels(this.stage.name).set(bytes);
  }

  private async readKeys(owned: OwnedState, { keys, table, gauges }: KeyGauges): Promise<void> {
    for (const { partition, store } of owned.partitions) {
      const own = keys.filter((key) => partitionOf(key, owned.partitionCount) === partition);
      if (own.length === 0) continue;
      const stored = await readStored(
        store!,
        own.map((key) => table.id + key),
        table.codec,
      );
      if (owned !== this.owned) return;
      for (const [i, key] of own.entries()) {
        const { value } = stored[i];
        for (const [j, gauge] of this.ofKeys.entries()) {
          const number = value === undefined ? NaN : gauges[j].of(value);
          if (Number.isFinite(number)) gauge.set({ key }, number);
          else gauge.remove({ key });
        }
      }
    }
  }
}
