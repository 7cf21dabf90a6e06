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

export interface Matches {
  readonly keys: string[];
  readonly more: boolean;
}

/** Looks up keys in the state that a stage keeps in Redis. */
export class KeyStates {
  constructor(
    private readonly redis: StateReader,
    private readonly topology: Topology,
    private readonly source: StatsSource,
  ) {}

  async statsJson(key: string): Promise<Buffer | undefined> {
    const state = await this.open(partitionOf(key, this.topology.partitionCount));
    return this.source.readJson(state, STATE_TABLE_ID + key, key);
  }

  /**
   * A Redis hash has no order, so if `more` is true, these may not be the first matches in sorted order. An exact match
   * is always included.
   */
  async startingWith(prefix: string, limit: number): Promise<Matches> {
    const found = new Set(await this.existing(prefix ? [prefix] : []));
    const isWhole = await this.scan(prefix, (keys) => {
      for (const key of keys) found.add(key);
      return found.size <= limit;
    });
    return { keys: [...found].sort().slice(0, limit), more: !isWhole };
  }

  /** Ignores case. A whole match comes first, then keys that start with the text, then the others. */
  async containing(text: string, limit: number): Promise<Matches> {
    const wanted = text.toLowerCase();
    const rank = (key: string): number => {
      const folded = key.toLowerCase();
      return key === text ? 0 : folded === wanted ? 1 : folded.startsWith(wanted) ? 2 : 3;
    };
    // These are looked up directly, since the scan may run out of time before it gets to them.
    let best = await this.existing([text, text.toUpperCase(), wanted]);
    const isWhole = await this.scan("", (keys) => {
      const found = new Set([...best, ...keys.filter((key) => key.toLowerCase().includes(wanted))]);
      best = [...found].sort((a, b) => rank(a) - rank(b) || (a < b ? -1 : 1)).slice(0, limit + 1);
      return true;
    });
    return { keys: best.slice(0, limit), more: !isWhole || best.length > limit };
  }

  private async existing(keys: string[]): Promise<string[]> {
    const stats = await Promise.all(keys.map((key) => this.statsJson(key)));
    return keys.filter((_, index) => stats[index]);
  }

  /** Passes keys to `take` for as long as it returns true and there is time. Returns whether it got to the end. */
  private async scan(prefix: string, take: (keys: string[]) => boolean): Promise<boolean> {
    const deadline = Date.now() + SEARCH_MS;
    for (let partition = 0; partition < this.topology.partitionCount; partition++) {
      for await (const fields of (await this.open(partition)).fields(STATE_TABLE_ID + prefix)) {
        if (!take(fields.map((field) => field.slice(STATE_TABLE_ID.length))) || Date.now() > deadline) return false;
      }
    }
    return true;
  }

  /** Checks the partition count. With a wrong one, we would look in the wrong partition and miss a key that exists. */
  private async open(partition: number): Promise<StateSource> {
    const { redis, topology, source } = this;
    const state = redis.partition(topology.redisKey(source.stage, partition));
    const [position] = await state.read([positionField({ topic: topology.inputTopics(source.stage)[0], partition })]);
    const count = position ? decodePosition(position, state.name).partitionCount : topology.partitionCount;
    if (count === topology.partitionCount) return state;
    throw new Failure(`The pipeline has ${count} partitions: give the dashboard --partitions ${count}`);
  }
}
