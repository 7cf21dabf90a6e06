import { PagedQueues, queueEnd } from "../../../shared/engine/operators/paged-queue.js";
import type { TaskContext } from "../../../shared/engine/stage/operator.js";
import type { Table } from "../../../shared/engine/stage/table.js";
import type { TradeId } from "../../../shared/prices/events/marks.js";
import { type Chunk, chunksCodec, extend, holds, type Stamp } from "./chunk.js";
import { IdIndex } from "./id-index.js";
import {
  isAfter,
  KeyIds,
  keyIdsCodec,
  lastIdOf,
  type LooseId,
  looseIdsCodec,
  type SplitId,
  splitId,
} from "./key-ids.js";

const ALWAYS_REMEMBERED = 1000;
const MAX_CHUNK_STEPS = 40;
/** A chunk expires as a whole. So it ends once it has this share of both the time and the count that are remembered. */
const CHUNK_SHARE = 1 / 8;
/** Short, since the chunks that are in no page yet are written at every commit. */
const RISING_PAGE_LENGTH = 4;
const LOOSE_PAGE_LENGTH = 32;
/** An index is built from this many ids at a time, so that their pages fit in the cache. */
const INDEX_STEP = 16_384;
/** Stands for the serial of a trade that cannot be amended. */
export const NOT_KEPT = 0;

/**
 * The ids that each key has had lately.
 *
 * Most feeds number their trades. An id above all the earlier ones is **rising**: it is known to be new without any
 * look-up, and it is stored by extending a range. Any other id is **loose**, and is stored whole. So is the id of a
 * trade that may be amended, since it must lead to the trade's serial.
 */
export class IdMemory {
  readonly keys: Table<KeyIds>;
  private readonly rising: PagedQueues<Chunk>;
  private readonly loose: PagedQueues<LooseId>;
  /** For each key that has pages of loose ids. */
  private readonly indexes = new Map<string, IdIndex>();

  constructor(
    context: TaskContext,
    private readonly rememberMs: number,
  ) {
    this.keys = context.table({ id: "i", codec: keyIdsCodec, packs: true });
    this.rising = new PagedQueues(context.table({ id: "r", codec: chunksCodec, packs: true }), "", RISING_PAGE_LENGTH);
    this.loose = new PagedQueues(context.table({ id: "l", codec: looseIdsCodec, packs: true }), "", LOOSE_PAGE_LENGTH);
  }

  /** Moves the key's time on, and forgets the ids that are too old then. Call it before any change to them. */
  advance(key: string, ids: KeyIds, time: number): void {
    if (time > ids.newest) ids.newest = time;
    const [before, count] = [ids.newest - this.rememberMs, ids.count - ALWAYS_REMEMBERED];
    this.dropWhile(key, ids, (stamp) => stamp.newest < before && stamp.count <= count);
  }

  forget(key: string): void {
    const ids = this.keys.get(key);
    if (ids) this.dropWhile(key, ids, () => true);
    this.keys.delete(key);
  }

  /** The serial of the trade that has this id, or undefined if the id is not remembered. */
  find(key: string, ids: KeyIds, id: TradeId): number | undefined {
    const split = splitId(id);
    if (!isAfter(split, ids.highestRising) && this.isInRanges(key, ids, split)) return NOT_KEPT;
    return isAfter(split, ids.highestLoose) ? undefined : this.findLoose(key, ids, String(id))?.serial;
  }

  /** The id must be new. It does not interrupt. */
  add(key: string, ids: KeyIds, id: TradeId, serial: number): void {
    const split = splitId(id);
    if (serial === NOT_KEPT && isAfter(split, ids.highestRising))
      return this.addRising(key, ids, split.prefix, split.number);
    this.loose.push(key, ids.loose, { id: String(id), newest: ids.newest, count: ++ids.count, serial });
    if (isAfter(split, ids.highestLoose)) ids.highestLoose = split;
  }

  addRising(key: string, ids: KeyIds, prefix: string, number: number): void {
    const { tail } = ids.rising;
    const chunk = tail.length > 0 ? tail[tail.length - 1] : undefined;
    if (chunk?.prefix !== prefix || this.isFull(chunk, ids)) {
      ids.chunkStart = { newest: ids.newest, count: ids.count };
      const first: Chunk = { prefix, newest: ids.newest, count: ++ids.count, last: number, steps: [] };
      return this.rising.push(key, ids.rising, first);
    }
    extend(chunk, number);
    chunk.newest = ids.newest;
    chunk.count = ++ids.count;
  }

  /** The lowest serial that an id may still lead to. After `advance`, it does not interrupt. */
  keepFrom(key: string, { loose, count }: KeyIds): number {
    return loose.tail.length > 0 ? this.loose.at(key, loose, loose.first).count : count + 1;
  }

  private isFull({ steps }: Chunk, { newest, count, chunkStart }: KeyIds): boolean {
    if (steps.length >= MAX_CHUNK_STEPS) return true;
    const isOld = newest - chunkStart.newest > this.rememberMs * CHUNK_SHARE;
    return isOld && count - chunkStart.count >= ALWAYS_REMEMBERED * CHUNK_SHARE;
  }

  private isInRanges(key: string, { rising }: KeyIds, id: SplitId): boolean {
    const index = this.rising.search(key, rising, (chunk) => !isAfter(id, lastIdOf(chunk)));
    if (index === queueEnd(rising)) return false;
    const chunk = this.rising.at(key, rising, index);
    return chunk.prefix === id.prefix && holds(chunk, id.number);
  }

  private findLoose(key: string, { loose: queue }: KeyIds, id: string): LooseId | undefined {
    const { loose } = this;
    const { first, tailStart } = queue;
    const inTail = queue.tail.find((each) => each.id === id);
    if (inTail || first === tailStart) return inTail;
    let index = this.indexes.get(key);
    if (!index || index.end < first) this.indexes.set(key, (index = new IdIndex(first)));
    while (index.end < tailStart) {
      const end = Math.min(index.end + INDEX_STEP, tailStart);
      for (const each of loose.slice(key, queue, index.end, end)) index.add(each.id, first);
    }
    const place = index.find(id, first, (at) => loose.at(key, queue, at).id === id);
    return place === undefined ? undefined : loose.at(key, queue, place);
  }

  private dropWhile(key: string, ids: KeyIds, isOld: (stamp: Stamp) => boolean): void {
    const { rising, loose } = ids;
    this.keys.set(key, ids);
    this.rising.shiftWhile(key, rising, isOld);
    if (!ids.highestLoose) return;
    this.loose.shiftWhile(key, loose, isOld);
    if (loose.first === loose.tailStart) this.indexes.delete(key);
    if (loose.tail.length === 0) ids.highestLoose = undefined;
  }
}
