import { randomUUID } from "node:crypto";
import type { RedisClient } from "./redis-client.js";
import { STAMP_FIELD } from "./scripts.js";
import { keyInEachSlot, slotOf } from "./slots.js";

const NOTE_FIELD = "note";
/** Redis does nothing else while a script runs, and the stages wait for it. */
const EDITS_PER_SCRIPT = 500;
const SHARDS_AT_ONCE = 256;
/** In a cluster, `note` visits every 1024th slot. That reaches each node at once, or with over 16 nodes in turn. */
const NOTE_STRIDE = 1024;

/** Commands that act on one key, all at once. Each is its name, and the arguments that follow the key. */
export type Edit = readonly [key: string, ...commands: string[][]];

/**
 * Writes to any keys, for as long as no other writer has claimed them and Redis has lost none of its writes. Each
 * write checks and replaces a stamp. A script can only reach one slot of a cluster, so there each slot is a shard
 * with a stamp of its own. One server is one shard.
 */
export class FencedWriter {
  private readonly id = randomUUID().slice(-12);
  private readonly stampKeys: string[];
  private readonly stamps: string[] = [];
  private writeCount = 0;
  private noteCount = 0;

  constructor(
    private readonly redis: RedisClient,
    stampKey: string,
  ) {
    this.stampKeys = redis.isCluster ? keyInEachSlot(stampKey) : [stampKey];
  }

  /** Makes the writes of every earlier writer fail. Returns the shards' different notes, with "" for none. */
  async claim(): Promise<string[]> {
    const notes = new Set<string>();
    await inEach([...this.stampKeys.keys()], async (shard) => {
      const [stamp, note] = await this.redis.read(this.stampKeys[shard], [STAMP_FIELD, NOTE_FIELD]);
      this.stamps[shard] = stamp?.toString() ?? "";
      notes.add(note?.toString() ?? "");
      await this.editShard(shard, []);
    });
    return [...notes];
  }

  /** The edits of one key are made in order. Returns the answer to the last command of each edit. */
  async edit(edits: readonly Edit[]): Promise<Map<Edit, unknown>> {
    const byShard = new Map<number, Edit[]>();
    for (const edit of edits) {
      const shard = this.stampKeys.length > 1 ? slotOf(edit[0]) : 0;
      if (!byShard.get(shard)?.push(edit)) byShard.set(shard, [edit]);
    }
    const answers = new Map<Edit, unknown>();
    await inEach([...byShard], async ([shard, all]) => {
      for (let start = 0; start < all.length; start += EDITS_PER_SCRIPT) {
        const some = all.slice(start, start + EDITS_PER_SCRIPT);
        (await this.editShard(shard, some)).forEach((answer, i) => answers.set(some[i], answer));
      }
    });
    return answers;
  }

  /** Leaves a note for the next writer. Unless it goes `everywhere`, the shards of a cluster take turns. */
  async note(text: string, everywhere: boolean): Promise<void> {
    const stride = everywhere ? 1 : Math.min(NOTE_STRIDE, this.stampKeys.length);
    const turn = this.noteCount++ % stride;
    const keys = this.stampKeys.filter((_, shard) => shard % stride === turn);
    await this.edit(keys.map((key) => [key, ["HSET", NOTE_FIELD, text]]));
  }

  private async editShard(shard: number, edits: readonly Edit[]): Promise<unknown[]> {
    const keys = [this.stampKeys[shard], ...edits.map(([key]) => key)];
    const commands = JSON.stringify(edits.map((edit) => edit.slice(1)));
    const stamp = `${this.id}:${this.writeCount++}`;
    const answers = await this.redis.script("editKeys", keys, this.stamps[shard], stamp, commands);
    this.stamps[shard] = stamp;
    return answers as unknown[];
  }
}

async function inEach<T>(shards: readonly T[], work: (shard: T) => Promise<void>): Promise<void> {
  for (let start = 0; start < shards.length; start += SHARDS_AT_ONCE) {
    await Promise.all(shards.slice(start, start + SHARDS_AT_ONCE).map(work));
  }
}
