import { Failure } from "../../shared/process/errors.js";
import { partitionOf } from "../../shared/clients/kafka/records/partitioner.js";
import { STATE_TABLE_ID } from "../../shared/engine/operators/map-with-state.js";
import type { StateReader } from "../../shared/clients/redis/state-reader.js";
import { decodePosition, positionField } from "../../shared/engine/kafka/commit/position.js";
import type { Topology } from "../../shared/engine/kafka/topology.js";
import type { StateSource } from "../../shared/engine/state/stored-value.js";
import type { Stage } from "../../shared/engine/stage/stage.js";

const SEARCH_MS = 2000;

/** Which stage keeps the keys' statistics, and how to read them. */
export interface StatsSource {
  readonly stage: Stage;
  /** The key's `.stats` message, made from the stored `field`. */
  readJson(source: StateSource, field: string, key: string): Promise<Buffer | undefined>;
}

interface Matches {
  readonly keys: string[];
  readonly more: boolean;
}

/** Looks up keys in the state that a stage keeps in Redis. */
export class KeyStates {
  constructor(
    private readonly topology: Topology,
    private readonly source: StatsSource,
  ) {}

  async statsJson(redis: StateReader, key: string): Promise<Buffer | undefined> {
    const state = await this.open(redis, partitionOf(key, this.topology.partitionCount));
    return this.source.readJson(state, STATE_TABLE_ID + key, key);
  }

  /**
   * A Redis hash has no order, so if `more` is true, these may not be the first matches in sorted order. An exact match
   * is always included.
   */
  async search(redis: StateReader, prefix: string, limit: number): Promise<Matches> {
    const found = new Set<string>(prefix && (await this.statsJson(redis, prefix)) ? [prefix] : []);
    const answer = (more: boolean): Matches => ({ keys: [...found].sort().slice(0, limit), more });
    const deadline = Date.now() + SEARCH_MS;
    for (let partition = 0; partition < this.topology.partitionCount; partition++) {
      for await (const fields of (await this.open(redis, partition)).fields(STATE_TABLE_ID + prefix)) {
        for (const field of fields) found.add(field.slice(STATE_TABLE_ID.length));
        if (found.size > limit || Date.now() > deadline) return answer(true);
      }
    }
    return answer(false);
  }

  /** Checks the partition count. With a wrong one, we would look in the wrong partition and miss a key that exists. */
  private async open(redis: StateReader, partition: number): Promise<StateSource> {
    const { topology, source } = this;
    const state = redis.partition(topology.redisKey(source.stage, partition));
    const [position] = await state.read([positionField({ topic: topology.inputTopics(source.stage)[0], partition })]);
    const count = position ? decodePosition(position, state.name).partitionCount : topology.partitionCount;
    if (count === topology.partitionCount) return state;
    throw new Failure(`The pipeline has ${count} partitions: give the dashboard --partitions ${count}`);
  }
}
