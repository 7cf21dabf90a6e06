import * as apis from "../../shared/clients/kafka/protocol/apis.js";
import { DELETE_RECORDS, DESCRIBE_CONFIGS } from "../../shared/clients/kafka/protocol/admin-apis.js";
import { nameOf } from "../../shared/clients/kafka/protocol/by-topic.js";
import { Code } from "../../shared/clients/kafka/protocol/error-codes.js";
import { At } from "../../shared/clients/kafka/records/batch-layout.js";
import type { Random } from "../support/inputs/random.js";
import { clock } from "./clock.js";
import { FakeGroup } from "./fake-group.js";
import { FakeLog } from "./fake-log.js";
import { FakeTransactions } from "./fake-transactions.js";

export const BROKER = { id: 1, host: "kafka", port: 9092 };
const RANGES = [...Object.values(apis), DELETE_RECORDS, DESCRIBE_CONFIGS].map(({ key, version }) => ({
  key,
  oldest: version,
  newest: version,
}));

/** One broker, which takes requests as objects. Each has a method of its name. */
export class FakeKafka {
  readonly topics = new Map<string, { id: string; logs: FakeLog[] }>();
  readonly groups = new Map<string, FakeGroup>();
  readonly transactions = new FakeTransactions(() => (this.random.chance(0.6) ? 0 : this.random.fraction()));
  maxMessageBytes = 1024 * 1024;
  hidesSettings = false;
  /** While set, reads are answered as by a deposed leader whose logs stop here. */
  staleEnds: Map<FakeLog, number> | undefined;
  private topicCount = 0;

  constructor(private readonly random: Random) {}

  get logs(): FakeLog[] {
    return [...this.topics.values()].flatMap(({ logs }) => logs);
  }

  /** It replaces a topic of that name, whose offsets the groups then forget. */
  createTopic(topic: string, length: number): void {
    this.topics.set(topic, { id: `id${++this.topicCount}`, logs: Array.from({ length }, () => new FakeLog()) });
    for (const { offsets } of this.groups.values()) {
      for (let partition = 0; partition < length; partition++) offsets.delete(nameOf({ topic, partition }));
    }
  }

  log({ topic, partition }): FakeLog {
    return this.topics.get(topic)!.logs[partition];
  }

  group(name: string): FakeGroup {
    if (!this.groups.has(name)) this.groups.set(name, new FakeGroup());
    return this.groups.get(name)!;
  }

  /** `answer` is called once, maybe later. */
  handle(name: string, request, answer): void {
    const result = this[name](request, answer);
    if (result) answer(result);
  }

  ApiVersions = () => ({ error: 0, ranges: RANGES });
  FindCoordinator = () => ({ error: 0, ...BROKER });
  JoinGroup = (request, answer) => this.group(request.group).join(request, answer);
  SyncGroup = (request, answer) => this.group(request.group).sync(request, answer);
  Heartbeat = (request) => this.group(request.group).heartbeat(request);
  LeaveGroup = (request) => this.group(request.group).leave(request);
  OffsetFetch = (request) => this.group(request.group).fetchOffsets(request);
  InitProducerId = (request) => this.transactions.init(request);
  DescribeTransactions = ({ ids }) => ({ results: ids.map((id) => this.transactions.describe(id)) });
  AddOffsetsToTxn = (request) => ({ error: this.transactions.add(request, [this.group(request.group)]) });
  EndTxn = (request) => ({ error: this.transactions.end(request) });

  Metadata(request) {
    const topics = request.topics.map(({ name }) => {
      const { id, logs } = this.topics.get(name)!;
      const partitions = logs.map(({ leaderEpoch }, partition) => ({
        partition,
        leader: BROKER.id,
        leaderEpoch,
        replicas: [BROKER.id],
      }));
      return { error: 0, id, partitions };
    });
    return { brokers: [BROKER], topics };
  }

  DescribeConfigs() {
    const configs = [{ name: "max.message.bytes", value: String(this.maxMessageBytes) }];
    return { results: [this.hidesSettings ? { error: Code.TOPIC_AUTHORIZATION_FAILED } : { error: 0, configs }] };
  }

  AddPartitionsToTxn(request) {
    const error = this.transactions.add(
      request,
      request.partitions.map((each) => this.log(each)),
    );
    return { results: request.partitions.map(({ topic, partition }) => ({ topic, partition, error })) };
  }

  TxnOffsetCommit(request) {
    const group = this.group(request.group);
    const error =
      this.transactions.verify(request.transactionalId, request.epoch, group) || group.commitInTransaction(request);
    // Kafka 3 finds a wrong epoch only as it writes, and then forgets what the producer has pending.
    if (error === Code.INVALID_PRODUCER_EPOCH && !group.refusalOf(request)) group.pending.delete(request.producerId);
    return { results: request.offsets.map(({ topic, partition }) => ({ topic, partition, error })) };
  }

  Produce({ transactionalId, batches }) {
    const results = batches.map(({ topic, partition, bytes }) => {
      if (bytes.length > this.maxMessageBytes) return { topic, partition, error: Code.MESSAGE_TOO_LARGE };
      const log = this.log({ topic, partition });
      const refusal = this.transactions.verify(transactionalId, bytes.readInt16BE(At.epoch), log);
      return { topic, partition, ...log.produce(bytes, this.transactions.current(transactionalId), refusal) };
    });
    return { results };
  }

  Fetch({ partitions, maxWaitMs }, answer) {
    const read = () =>
      this.forEach(partitions, (log, { offset }) => log.fetch(offset, this.random.pick([1, 2, 100]), this.endOf(log)));
    const logs = partitions.map((each) => this.log(each));
    const hasNews = () => logs.some((log, i) => Math.min(log.lastStable, this.endOf(log)) > partitions[i].offset);
    const first = read();
    if (hasNews() || first.results.some(({ error }) => error)) return first;
    const finish = () => {
      clock.cancel(timer);
      for (const log of logs) log.listeners.delete(listener);
      answer(read());
    };
    const listener = () => hasNews() && finish();
    const timer = clock.after(maxWaitMs, finish);
    for (const log of logs) log.listeners.add(listener);
  }

  ListOffsets({ partitions, readCommitted }) {
    return this.forEach(partitions, (log, { timestamp }) => ({
      offset: timestamp === -2 ? log.start : Math.min(this.endOf(log), readCommitted ? log.lastStable : Infinity),
    }));
  }

  OffsetForLeaderEpoch({ partitions }) {
    const { results } = this.forEach(partitions, (log, { epoch }) => ({ end: log.endOfEpoch(epoch) }));
    return { topics: results.map((result) => ({ topic: result.topic, partitions: [result] })) };
  }

  DeleteRecords({ partitions }) {
    return this.forEach(partitions, (log, { offset }) => ({ logStart: (log.start = Math.max(log.start, offset)) }));
  }

  private endOf(log: FakeLog): number {
    return this.staleEnds?.get(log) ?? log.end;
  }

  private forEach(partitions, answerOf) {
    const results = partitions.map((each) => {
      const { topic, partition, leaderEpoch = -1 } = each;
      const log = this.log(each);
      const mismatch = leaderEpoch < log.leaderEpoch ? Code.FENCED_LEADER_EPOCH : Code.UNKNOWN_LEADER_EPOCH;
      const isCurrent = leaderEpoch === -1 || leaderEpoch === log.leaderEpoch;
      return { topic, partition, error: isCurrent ? 0 : mismatch, ...(isCurrent && answerOf(log, each)) };
    });
    return { error: 0, results };
  }
}
