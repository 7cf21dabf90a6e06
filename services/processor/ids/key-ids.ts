import { type Codec, listOf } from "../../../shared/bytes/codec.js";
import { emptyQueue, type Queue, queueCodec } from "../../../shared/engine/operators/paged-queue.js";
import type { TradeId } from "../../../shared/prices/events/marks.js";
import { type Chunk, chunksCodec, type Stamp } from "./chunk.js";

/** An id is its prefix, followed by its number unless that is -1. Ids are ordered by the prefix, and then the number. */
export interface SplitId {
  readonly prefix: string;
  readonly number: number;
}

const LAST_DIGITS = /(?:[1-9]\d{0,14}|0)$/;

export function splitId(id: TradeId): SplitId {
  if (typeof id === "number") return { prefix: "", number: id };
  const digits = LAST_DIGITS.exec(id);
  return digits ? { prefix: id.slice(0, digits.index), number: Number(digits[0]) } : { prefix: id, number: -1 };
}

export function isAfter(id: SplitId, other: SplitId | undefined): boolean {
  return !other || (id.prefix === other.prefix ? id.number > other.number : id.prefix > other.prefix);
}

export interface LooseId extends Stamp {
  readonly id: string;
  /** Of its trade. It differs from `count` for the new id of a correction. */
  readonly serial: number;
}

/** What is remembered of one key's ids. Both queues are in order of arrival. */
export class KeyIds {
  /** The latest time of an event that has an id. */
  newest = -Infinity;
  /** How many ids it has ever had. */
  count = 0;
  rising: Queue<Chunk> = emptyQueue();
  /** The stamp from just before the last chunk began. */
  chunkStart: Stamp = { newest: 0, count: 0 };
  loose: Queue<LooseId> = emptyQueue();
  /** No loose id is after this. */
  highestLoose: SplitId | undefined = undefined;

  get highestRising(): SplitId | undefined {
    const last = this.rising.tail.at(-1);
    return last && lastIdOf(last);
  }
}

export function lastIdOf({ prefix, last }: Chunk): SplitId {
  return { prefix, number: last };
}

export const looseIdsCodec = listOf<LooseId>({
  write(writer, { id, newest, count, serial }) {
    writer.text(id);
    writer.double(newest);
    writer.number(count);
    writer.number(serial);
  },
  read: (reader) => ({ id: reader.text(), newest: reader.double(), count: reader.number(), serial: reader.number() }),
});

const [risingCodec, looseCodec] = [queueCodec(chunksCodec), queueCodec(looseIdsCodec)];

export const keyIdsCodec: Codec<KeyIds> = {
  write(writer, ids) {
    for (const { newest, count } of [ids, ids.chunkStart]) {
      writer.double(newest);
      writer.number(count);
    }
    risingCodec.write(writer, ids.rising);
    looseCodec.write(writer, ids.loose);
    if (ids.loose.tail.length === 0) return;
    writer.text(ids.highestLoose!.prefix);
    writer.number(ids.highestLoose!.number);
  },
  read(reader) {
    const ids = new KeyIds();
    ids.newest = reader.double();
    ids.count = reader.number();
    ids.chunkStart = { newest: reader.double(), count: reader.number() };
    ids.rising = risingCodec.read(reader);
    ids.loose = looseCodec.read(reader);
    if (ids.loose.tail.length > 0) ids.highestLoose = { prefix: reader.text(), number: reader.number() };
    return ids;
  },
};
