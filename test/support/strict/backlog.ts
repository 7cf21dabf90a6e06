// Reads a source on the strict runtime as Kafka may: each partition at its own pace, with markers in between.
import { textMessage } from "../../../shared/clients/kafka/records/message.js";
import { partitionOf } from "../../../shared/clients/kafka/records/partitioner.js";
import { START } from "../../../shared/engine/time/frontier.js";
import { Pacer } from "../../../shared/engine/time/pacer.js";

/** `events` have a `key` and a `time`. Some keys get their Kafka key, and the others are spread in batches. */
export function spread(events, partitions: number, random, { byPartition = false } = {}) {
  const keyed = new Set([...new Set(events.map(({ key }) => key))].filter(() => random.chance(0.2)));
  const [stickiness, msPerMessage] = [random.pick([0, 0.5, 0.95]), random.pick([0, 0.1, 3])];
  let current = 0;
  const messages = events.map((event) => {
    if (!random.chance(stickiness)) current = random.integer(0, partitions - 1);
    const key = keyed.has(event.key) ? event.key : null;
    return { event, key, partition: key === null ? current : partitionOf(key, partitions) };
  });
  if (byPartition) messages.sort((a, b) => a.partition - b.partition);
  return messages.map((message, i) => ({ ...message, timestamp: 2e12 + Math.floor(i * msPerMessage) }));
}

/**
 * It sets no barrier, so whatever has gone on by then was released by markers. With several sources, each message
 * has the index of its `source`.
 */
export async function readBacklog(runtime, messages) {
  const { random, partitionCount: length, graph } = runtime;
  const sources = graph.stages
    .filter(({ inputs }) => inputs[0].kind === "source")
    .map((stage, index) => {
      const own = messages.filter(({ source = 0 }) => source === index);
      const logs = Array.from({ length }, (_, partition) => own.filter((each) => each.partition === partition));
      const readings = logs.map(() => ({ ...START, offset: 0, disorderMs: 0, isUnordered: false }));
      return { stage, logs, readings, pacer: new Pacer() };
    });
  const unread = () =>
    sources.flatMap((source) =>
      [...source.logs.keys()].filter((p) => source.readings[p].offset < source.logs[p].length).map((p) => [source, p]),
    );
  for (let left; (left = unread()).length > 0;) {
    const [{ stage, logs, readings, pacer }, partition] = random.pick(left);
    const reading = readings[partition];
    const fetched = logs[partition].slice(reading.offset, reading.offset + random.integer(1, 25));
    for (const { event, timestamp } of fetched) {
      reading.time = Math.max(reading.time, event.time);
      reading.publishedAt = timestamp;
      reading.offset++;
    }
    const records = fetched.map(({ key, event, timestamp }) => textMessage(key, JSON.stringify(event), { timestamp }));
    await runtime.send(stage.inputs[0].topic, records, partition);
    if (random.chance(0.3))
      pacer.look(
        readings,
        logs.map((log) => log.length),
      );
    if (random.chance(0.5)) await runtime.announce(pacer.frontier(readings), stage);
  }
}
