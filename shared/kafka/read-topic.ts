import type { Message } from "../stage/message.js";
import type { Cluster } from "./cluster.js";
import { fetchFrom } from "./fetch.js";
import { listOffsets, type PartitionOffset } from "./offsets.js";
import type { TopicPartition } from "./protocol/by-topic.js";
import { ReadAhead } from "./read-ahead.js";
import { readMessages } from "./records/batch-reader.js";
import { Wakeup } from "../time/wakeup.js";

/** The committed messages of one partition, from `from.offset` up to `end`. Waits for open transactions before it. */
export async function* readRange(cluster: Cluster, from: PartitionOffset, end: number): AsyncIterable<Message[]> {
  for (let { offset } = from; offset < end;) {
    const [{ batches, outOfRange }] = await cluster.retry(async () => {
      const [{ leader }] = await cluster.byLeader([from]);
      return fetchFrom(cluster, leader, `fetch range ${from.topic}`, [{ ...from, offset }], 200);
    });
    if (outOfRange) {
      const [start] = await listOffsets(cluster, [from], "start");
      if (start.offset <= offset) throw new Error(`${from.topic}/${from.partition} ends before offset ${offset}`);
      offset = start.offset;
    }
    const messages = batches.flatMap(({ bytes, baseOffset }) =>
      bytes && baseOffset < end ? readMessages(bytes, offset) : [],
    );
    offset = batches.at(-1)?.nextOffset ?? offset;
    if (messages.length > 0) yield messages;
  }
}

/** All that a topic holds now, a partition after another. Returns where each ended. */
export async function readAll(
  cluster: Cluster,
  topic: string,
  take: (messages: Message[]) => void | Promise<void>,
  edge: "end" | "stable" = "stable",
): Promise<PartitionOffset[]> {
  const ends = await listOffsets(cluster, await cluster.partitionsOf(topic), edge);
  for (const end of ends) {
    for await (const messages of readRange(cluster, { ...end, offset: 0 }, end.offset)) await take(messages);
  }
  return ends;
}

/** Passes on committed messages as they come, until it fails or the cluster is closed. The bytes are only lent. */
export async function follow(
  cluster: Cluster,
  from: readonly PartitionOffset[],
  take: (messages: Message[], source: TopicPartition) => void | Promise<void>,
): Promise<never> {
  const wakeup = new Wakeup();
  const reader = new ReadAhead(cluster, `fetch follow ${from[0].topic}`, from, () => wakeup.ring());
  for (;;) {
    const delivery = reader.next();
    if (!delivery) {
      await wakeup.wait();
      continue;
    }
    const start = from.find(({ topic, partition }) => topic === delivery.topic && partition === delivery.partition)!;
    for (const { bytes } of delivery.batches) if (bytes) await take(readMessages(bytes, start.offset), delivery);
  }
}
