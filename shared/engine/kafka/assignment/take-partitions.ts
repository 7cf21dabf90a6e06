import { Failure } from "../../../process/errors.js";
import type { Cluster } from "../../../clients/kafka/cluster.js";
import type { Generation } from "../../../clients/kafka/group-member.js";
import { groupOffsets, listOffsets, type PartitionOffset } from "../../../clients/kafka/offsets.js";
import type { TopicPartition } from "../../../clients/kafka/protocol/by-topic.js";
import { provenEnds } from "../../../clients/kafka/proven-ends.js";
import { readRange } from "../../../clients/kafka/read-topic.js";
import { Transactions } from "../../../clients/kafka/transactions.js";
import { PartitionStore } from "../../../clients/redis/partition-store.js";
import type { RedisClient } from "../../../clients/redis/redis-client.js";
import { keyText } from "../../../clients/kafka/records/message.js";
import { allOrFirstFailure } from "../../../process/waiting/all-or-first-failure.js";
import { newCheckpoint } from "../../task/task-runner.js";
import type { Instance } from "../instance.js";
import { decodeNote, decodePosition, type Position, positionField } from "../commit/position.js";
import { Restore } from "./restore.js";

export interface TakenPartition {
  readonly input: TopicPartition;
  readonly changelog: TopicPartition;
  readonly position: Position & { readonly changelog: string };
  /** Only a stage with tables has one. */
  readonly store?: PartitionStore;
}

/** Ends the transactions of all who may have owned these partitions, and returns this owner's. */
export async function fenceOldOwners(
  { topology, stage }: Instance,
  cluster: Cluster,
  generation: Generation,
): Promise<Transactions> {
  // Every owner uses the id of its lowest partition, so each old owner's id is reached by some new one.
  const ids = generation.partitions.map((partition) => topology.transactionalId(stage, partition));
  const topics = topology.writtenBy(stage);
  return (await allOrFirstFailure(ids.map((id) => Transactions.takeOver(cluster, id, topics, generation.group))))[0];
}

/** Finds where each partition was left, with its state ready in Redis. */
export async function takePartitions(
  instance: Instance,
  cluster: Cluster,
  transactions: Transactions,
  redis: RedisClient | undefined,
  generation: Generation,
): Promise<TakenPartition[]> {
  const { topology, stage, metrics, log } = instance;
  const topic = topology.topicOf(stage.input);
  const changelogTopic = topology.changelog(stage);
  const [id, changelogId] = [await cluster.pin(topic), await cluster.pin(changelogTopic)];
  const { partitionCount } = generation;
  const inputs = generation.partitions.map((partition) => ({ topic, partition }));
  // Every transaction holds offsets, so this waits for any that an old owner may yet commit.
  const groupsOwn = await groupOffsets(cluster, generation.group, inputs, { stable: true });
  const starts = await listOffsets(cluster, inputs, "start");
  const notes = groupsOwn.map(({ metadata }) => decodeNote(metadata));
  const changelogs = inputs.map(({ partition }) => ({ topic: changelogTopic, partition: redis ? partition : 0 }));
  const unchecked = changelogs.filter((_, index) => (redis ? notes[index]?.input !== id : groupsOwn[index].offset < 0));
  const ends = await provenEnds(cluster, transactions, redis ? unchecked : unchecked.slice(0, 1));
  const backups = !redis && ends.length > 0 ? await readPositions(cluster, ends[0]) : undefined;

  const taken: TakenPartition[] = [];
  for (const [index, input] of inputs.entries()) {
    const changelog = changelogs[index];
    const store = redis && (await PartitionStore.open(redis, topology.redisKey(stage, input.partition)));
    const start = starts[index].offset;
    const fresh = { input: id, offset: start, skip: 0, partitionCount, commit: "", flushed: 0, task: newCheckpoint() };
    const { offset, leaderEpoch } = groupsOwn[index];
    const note = notes[index];
    let found: Position | undefined;
    if (store) {
      const committed = note?.input === id ? { ...note, offset } : undefined;
      const end = ends.find(({ partition }) => partition === input.partition)?.offset;
      found = await new Restore(cluster, changelog, store, positionField(input), committed, metrics).run(end);
      if (found && found.partitionCount !== partitionCount) {
        throw partitionCountChanged(topic, partitionCount, `its state was written with ${found.partitionCount}`);
      }
    } else {
      found = offset >= 0 ? { ...fresh, ...note, offset, epoch: leaderEpoch } : backups?.get(positionField(input));
    }
    if (found && found.input !== id) {
      log.warn(
        `The topic ${topic} was deleted and created again. Partition ${input.partition} of the old one had been read ` +
          `up to offset ${found.offset}, and anything after that is lost. The new one is read from its start.`,
      );
      found = { ...fresh, commits: found.commits, task: found.task };
    }
    taken.push({ input, changelog, position: { ...(found ?? fresh), changelog: changelogId }, store });
  }
  return taken;
}

export function partitionCountChanged(topic: string, count: number, conflict: string): Failure {
  return new Failure(
    `The internal topic ${topic} has ${count} partitions, but ${conflict}. Keys would part from their state. ` +
      "Keep the --partitions that the pipeline began with. To change it, or if partitions were added to this topic, " +
      "stop every service and run `pricestream reset`, or use another --prefix.",
  );
}

/** A group's offsets expire when it has had no members for a week. The changelog's copies do not. */
async function readPositions(cluster: Cluster, end: PartitionOffset): Promise<Map<string | null, Position>> {
  const positions = new Map<string | null, Position>();
  for await (const messages of readRange(cluster, { ...end, offset: 0 }, end.offset)) {
    for (const message of messages) {
      const value = message.bytes.subarray(message.valueStart, message.valueEnd);
      positions.set(keyText(message), decodePosition(value, `A record of ${end.topic}`));
    }
  }
  return positions;
}
