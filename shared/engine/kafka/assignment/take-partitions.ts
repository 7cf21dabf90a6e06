import { Failure } from "../../../process/errors.js";
import type { Cluster } from "../../../clients/kafka/cluster.js";
import type { Generation } from "../../../clients/kafka/group-member.js";
import { type GroupOffset, groupOffsets, listOffsets, type PartitionOffset } from "../../../clients/kafka/offsets.js";
import type { TopicPartition } from "../../../clients/kafka/protocol/by-topic.js";
import { provenEnds } from "../../../clients/kafka/proven-ends.js";
import { readRange } from "../../../clients/kafka/read-topic.js";
import { Transactions } from "../../../clients/kafka/transactions.js";
import { PartitionStore } from "../../../clients/redis/partition-store.js";
import type { RedisClient } from "../../../clients/redis/redis-client.js";
import { keyText } from "../../../clients/kafka/records/message.js";
import { allOrFirstFailure } from "../../../process/waiting/all-or-first-failure.js";
import { newCheckpoint } from "../../task/checkpoint.js";
import type { Log } from "../../../process/log.js";
import type { Instance } from "../instance.js";
import {
  decodeNote,
  decodePosition,
  type InputPosition,
  type LastInput,
  type Position,
  positionField,
} from "../commit/position.js";
import { Restore } from "./restore.js";

export interface TakenPartition {
  readonly partition: number;
  readonly changelog: TopicPartition;
  readonly position: Position & { readonly changelog: string };
  /** Only a stage with state has one. */
  readonly store?: PartitionStore;
  readonly lastInput?: LastInput;
}

/** Ends the transactions of every earlier owner of these partitions, and returns the new owner's. */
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

/** What Kafka says of one input, for each of the generation's partitions. */
interface InputOffsets {
  readonly topic: string;
  readonly id: string;
  readonly starts: PartitionOffset[];
  readonly committed: GroupOffset[];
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
  const { partitions, partitionCount } = generation;
  const changelogTopic = topology.changelog(stage);
  const changelogId = await cluster.pin(changelogTopic);
  const inputs: InputOffsets[] = [];
  for (const topic of topology.inputTopics(stage)) inputs.push(await offsetsOf(cluster, generation, topic));
  // Every commit holds the offsets of all inputs, so those of the first are enough to check the state.
  const [{ topic, id, committed }] = inputs;
  const notes = committed.map(({ metadata }) => decodeNote(metadata));
  const changelogs = partitions.map((partition) => ({ topic: changelogTopic, partition: redis ? partition : 0 }));
  const unchecked = changelogs.filter((_, index) =>
    redis ? notes[index]?.input !== id : inputs.some((input) => input.committed[index].offset < 0),
  );
  const ends = await provenEnds(cluster, transactions, redis ? unchecked : unchecked.slice(0, 1));
  const backups = !redis && ends.length > 0 ? await readPositions(cluster, ends[0]) : undefined;

  const taken: TakenPartition[] = [];
  for (const [index, partition] of partitions.entries()) {
    const [changelog, note, field] = [changelogs[index], notes[index], positionField({ topic, partition })];
    const store = redis && (await PartitionStore.open(redis, topology.redisKey(stage, partition)));
    let stored = backups?.get(field);
    if (store) {
      const own = note?.input === id ? { ...note, offset: committed[index].offset } : undefined;
      const end = ends.find((each) => each.partition === partition)?.offset;
      stored = await new Restore(cluster, changelog, store, field, own, metrics).run(end);
      if (stored && stored.partitionCount !== partitionCount) {
        throw partitionCountChanged(topic, partitionCount, `its state was written with ${stored.partitionCount}`);
      }
    }
    const [first, ...others] = inputs.map((input, i) => {
      // With no state to match, a stage follows its group's offsets, which a user may have moved.
      const found = (!store && groupPosition(input, index)) || (i === 0 ? stored : stored?.others?.[input.topic]);
      return startOf(input, index, found, log);
    });
    const last = store ? stored : (note ?? stored);
    const position = {
      ...first,
      others: Object.fromEntries(others.map((other, i) => [inputs[i + 1].topic, other])),
      changelog: changelogId,
      commit: last?.commit ?? "",
      commits: last?.commits,
      flushed: last?.flushed ?? 0,
      partitionCount,
      task: stored?.task ?? newCheckpoint(),
    };
    taken.push({ partition, changelog, position, store, lastInput: note?.lastInput });
  }
  return taken;
}

async function offsetsOf(cluster: Cluster, { group, partitions }: Generation, topic: string): Promise<InputOffsets> {
  const id = await cluster.pin(topic);
  const own = partitions.map((partition) => ({ topic, partition }));
  // Every transaction holds offsets, so this waits for any that an old owner may still commit.
  const committed = await groupOffsets(cluster, group, own, { stable: true });
  return { topic, id, committed, starts: await listOffsets(cluster, own, "start") };
}

function groupPosition({ id, committed }: InputOffsets, index: number): InputPosition | undefined {
  const { offset, leaderEpoch, metadata } = committed[index];
  const note = decodeNote(metadata);
  return offset < 0 ? undefined : { input: note?.input ?? id, offset, skip: note?.skip ?? 0, epoch: leaderEpoch };
}

function startOf(
  { topic, id, starts }: InputOffsets,
  index: number,
  found: InputPosition | undefined,
  log: Log,
): InputPosition {
  if (found?.input === id) return found;
  const { partition, offset } = starts[index];
  if (found) {
    log.warn(
      `The topic ${topic} was deleted and created again. Partition ${partition} of the old one had been read ` +
        `up to offset ${found.offset}, and anything after that is lost. The new one is read from its start.`,
    );
  }
  return { input: id, offset, skip: 0 };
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
