import type { Message } from "./records/message.js";
import type { Cluster } from "./cluster.js";
import { fetchFrom } from "./fetch.js";
import { HANGING_ADVICE, listOffsets, type PartitionOffset, startAfter } from "./offsets.js";
import { nameOf, type TopicPartition } from "./protocol/by-topic.js";
import { ReadAhead } from "./read-ahead.js";
import { type RawBatch, readMessages } from "./records/batch-reader.js";
import { Wakeup } from "../../process/waiting/wakeup.js";

const PATIENCE_MS = 60_000;
const PIECE_BYTES = 2 * 1024 * 1024;

/**
 * Yields the committed messages of one partition, from `from.offset` up to `end`. It waits for open transactions in
 * that range. Offsets that Kafka has deleted are skipped, unless `onDeleted` throws.
 */
export async function* readRange(
  cluster: Cluster,
  from: PartitionOffset,
  end: number,
  onDeleted?: () => void,
): AsyncIterable<Message[]> {
  for (let { offset } = from, movedAt = Date.now(); offset < end;) {
    const { batches, start } = await cluster.retry(async () => {
      const [{ leader }] = await cluster.byLeader([from]);
      const position = { ...from, offset, leaderEpoch: cluster.topics.leaderEpoch(from) };
      const [{ batches, outOfRange }] = await fetchFrom(cluster, leader, `fetch range ${from.topic}`, [position], 200);
      return { batches, start: outOfRange ? await startAfter(cluster, position) : offset };
    });
    if (start > offset) onDeleted?.();
    yield* inPieces(batches, offset, end);
    const next = batches.at(-1)?.nextOffset ?? start;
    if (next > offset) [offset, movedAt] = [next, Date.now()];
    if (Date.now() - movedAt > PATIENCE_MS) {
      cluster.warn(
        `A transaction at offset ${offset} of ${nameOf(from)} has been open for over a minute. ${HANGING_ADVICE}`,
      );
    }
  }
}

/** Decompression can make a fetch a thousand times larger, so its messages are not all held at once. */
function* inPieces(batches: readonly RawBatch[], from: number, end: number): Iterable<Message[]> {
  let piece: Message[] = [];
  let heldBytes = 0;
  for (const { bytes, baseOffset } of batches) {
    const messages = bytes && baseOffset < end ? readMessages(bytes, from) : [];
    for (const message of messages) piece.push(message);
    heldBytes += messages[0]?.bytes.length ?? 0;
    if (heldBytes < PIECE_BYTES) continue;
    yield piece;
    [piece, heldBytes] = [[], 0];
  }
  if (piece.length > 0) yield piece;
}

/** Reads a topic up to its current end, or up to `ends`, one partition at a time. Returns the end offsets. */
export async function readAll(
  cluster: Cluster,
  topic: string,
  take: (messages: Message[]) => void | Promise<void>,
  ends?: PartitionOffset[],
): Promise<PartitionOffset[]> {
  ends ??= await listOffsets(cluster, await cluster.partitionsOf(topic), "stable");
  for (const end of ends) {
    for await (const messages of readRange(cluster, { ...end, offset: 0 }, end.offset)) await take(messages);
  }
  return ends;
}

/**
 * Passes committed messages to `take` as they arrive, until there is an error or the cluster is closed. `take` must
 * copy any bytes that it keeps, because the buffers are reused.
 */
export async function follow(
  cluster: Cluster,
  from: readonly PartitionOffset[],
  take: (messages: Message[], source: TopicPartition) => void | Promise<void>,
): Promise<never> {
  for (const batches = arriving(cluster, from); ;) await take(...(await batches.next()).value);
}

/** The same as `follow`, for a reader that asks for each batch. */
export async function* arriving(
  cluster: Cluster,
  from: readonly PartitionOffset[],
): AsyncGenerator<[Message[], TopicPartition], never> {
  for (const { topic } of from) await cluster.pin(topic);
  const starts = new Map(from.map((start) => [nameOf(start), start.offset]));
  const wakeup = new Wakeup();
  const reader = new ReadAhead(cluster, `fetch follow ${from[0].topic}`, from, () => wakeup.ring());
  for (;;) {
    const delivery = reader.next();
    if (!delivery) {
      await wakeup.wait();
      continue;
    }
    if (delivery.movedTo !== undefined) starts.set(nameOf(delivery), delivery.movedTo);
    const start = starts.get(nameOf(delivery))!;
    for (const { bytes } of delivery.batches) if (bytes) yield [readMessages(bytes, start), delivery];
  }
}
