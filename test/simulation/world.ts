import { deepStrictEqual, ok } from "node:assert";
import { nameOf } from "../../shared/clients/kafka/protocol/by-topic.js";
import { Code } from "../../shared/clients/kafka/protocol/error-codes.js";
import { StageService } from "../../shared/engine/kafka/stage-service.js";
import { Topology } from "../../shared/engine/kafka/topology.js";
import { heapCacheBytes } from "../../shared/engine/state/cache-budget.js";
import { Random } from "../support/inputs/random.js";
import { clock } from "./clock.js";
import { BROKER, FakeKafka } from "./fake-kafka.js";
import { batchOf } from "./fake-log.js";
import { FakeRedis } from "./fake-redis.js";
import { FAULTS } from "./faults.js";
import type { Leg } from "./network.js";
import { PREFIX, workloadOf } from "./workloads.js";

const DEADLINE_MS = 120_000;
const LOOK_EVERY_MS = 150;

/** One schedule: a pipeline, its input, its servers and its faults, all drawn from a seed. */
export class World {
  readonly random: Random;
  readonly kafka: FakeKafka;
  readonly redis = new FakeRedis();
  readonly hosts = [];
  /** What happened, for the report of a failure. */
  readonly story: string[] = [];
  /** The names of the faults that struck. */
  readonly faults: string[] = [];
  private faultsLeft: number;
  /** Without this, most faults would strike at the start, when there is no state to harm. */
  private calmCommits: number;
  private readonly kinds: string[];
  private readonly traps = new Map<string, (host, request) => unknown>();
  private readonly workload;
  private readonly topology: Topology;
  private published = 0;
  private deleted = 0;
  private plansLeft = 0;
  private isFinished = false;
  private hasLoweredLimit = false;
  private failure: unknown;

  constructor(seed: number) {
    const random = (this.random = new Random(seed));
    this.kafka = new FakeKafka(random);
    this.workload = workloadOf(random);
    const cacheBytes = random.pick([1500, 6000, 1e8]);
    this.topology = new Topology(PREFIX, random.pick([1, 2, 2, 2, 3]), this.workload.stages);
    this.topology.cachesPerHeap = heapCacheBytes() / cacheBytes;
    if (this.workload.isSpread) this.topology.skewValues = random.pick([2, 8, 1000]);
    for (const { topic, partitionCount } of this.topology.plans()) this.kafka.createTopic(topic, partitionCount);
    if (random.chance(0.3)) this.limitMessages();
    this.kafka.hidesSettings = random.chance(0.5);
    this.faultsLeft = random.pick([1, 1, 1, 2, 2, 4]);
    this.calmCommits = random.pick([0, 1, 2, 2, 3]) * this.topology.stages.length;
    // A few kinds a schedule, so that they meet each other again and again.
    // A merge relies on the ends that the leaders give.
    const kinds = Object.keys(FAULTS).filter((kind) => !(this.workload.isSpread && kind.includes("deposed leader")));
    this.kinds = Array.from({ length: 3 }, () => random.pick(kinds));
  }

  /** Throws unless the pipeline gets through its input, with exact results. */
  async run(): Promise<void> {
    const start = () => {
      for (const stage of this.topology.stages) this.spawn(stage);
      this.publishSome();
      this.look();
    };
    await clock.run(start, () => this.isFinished || this.failure !== undefined);
    if (this.failure) throw this.failure;
    for (const { transaction, visible, offset } of this.kafka.logs.flatMap((log) => log.batches)) {
      ok(
        !transaction || visible === !!transaction.isCommitted,
        `a marker decided offset ${offset} against its transaction`,
      );
    }
    this.checkResults();
  }

  private checkResults(): void {
    const read = (name) =>
      this.kafka.topics
        .get(`${PREFIX}.${name}`)!
        .logs.flatMap((log) => log.records())
        .map(({ key, value }) => ({ key, value: JSON.parse(String(value)) }));
    this.workload.check(this.workload.events, read, this.deleted);
  }

  spawn(stage): void {
    const { kafka, redis, random } = this;
    const name = `${stage.name} ${this.hosts.length}`;
    const host = { name, stage, kafka, redis, isDead: false, frozenUntil: 0, stop: new AbortController() };
    Object.assign(host, {
      latencyMs: () => (random.chance(0.5) ? 0 : random.fraction() * (random.chance(0.04) ? 20 : 1)),
      passing: (...message) => this.passing(host, ...message),
    });
    this.hosts.push(host);
    const say = (...parts) => this.tell(`${name}: ${parts.at(-1)}`);
    const log = { child: () => log, debug() {}, info() {}, warn: say, error: say };
    const servers = { kafka: { brokers: [BROKER], host }, redis: { process: host } };
    new StageService(this.topology, stage, servers, log).run(host.stop.signal).then(
      () => (host.isDead = true),
      (error) => (this.failure ??= error),
    );
  }

  crash(host): void {
    host.isDead = true;
    if (!host.stop.signal.aborted) this.later(this.random.integer(0, 200), () => this.spawn(host.stage));
  }

  limitMessages(): void {
    this.hasLoweredLimit = this.hosts.length > 0;
    this.kafka.maxMessageBytes = this.workload.minMessageBytes;
  }

  crashAll(): void {
    for (const host of this.hosts.filter(({ isDead }) => !isDead)) this.crash(host);
  }

  /** The schedule does not end before this has happened. */
  later(ms: number, action: () => void): void {
    this.plansLeft++;
    clock.after(ms, () => (this.plansLeft--, action()));
  }

  atNext(name: string, leg: Leg, fault: (host, request) => unknown): void {
    this.traps.set(name + leg, fault);
  }

  /** The new topic may at once be longer than the old one, so that the old offsets are good in it. */
  replaceInput(): void {
    if (!this.workload.survivesLostInput) return;
    this.kafka.createTopic(this.random.pick(this.inputs), this.topology.partitionCount);
    this.deleted = this.published;
    this.publish(this.random.pick([0, 100]));
  }

  private get inputs(): string[] {
    return this.topology.inputTopics(this.topology.stages[0]);
  }

  private tell(line: string): void {
    this.story.push(`${clock.now.toFixed(1).padStart(9)} ms  ${line}`);
  }

  private passing(host, name: string, leg: Leg, request, answer) {
    try {
      if (leg === "answer") this.checkRules(name, request, answer);
    } catch (error) {
      this.failure ??= error;
    }
    const trap = this.traps.size > 0 && this.traps.get(name + leg);
    if (trap) {
      this.traps.delete(name + leg);
      this.tell(`${host.name}: at the ${leg} of ${name}, the planned fault strikes`);
      return trap(host, request);
    }
    if (name === "TxnOffsetCommit" && leg === "answer") this.calmCommits--;
    if (this.calmCommits > 0) return undefined;
    if (this.faultsLeft === 0 || !this.random.chance(name === "Fetch" ? 0.01 : 0.06)) return undefined;
    const fault = this.random.pick(this.kinds);
    this.faultsLeft--;
    this.faults.push(fault);
    this.tell(`${host.name}: at the ${leg} of ${name}, ${fault}`);
    return FAULTS[fault](this, host);
  }

  /** What must hold at every moment. A breach often leaves the results right by luck. */
  private checkRules(name: string, request, answer): void {
    // If the limit drops between a batch and its retry, the retry is split. The broker then rightly refuses it.
    if (name === "Produce" && !this.hasLoweredLimit) {
      ok(
        answer.results.every(({ error }) => error !== Code.OUT_OF_ORDER_SEQUENCE_NUMBER),
        "a batch had a wrong sequence number",
      );
    } else if (name === "TxnOffsetCommit" && answer.results[0].error === 0) {
      ok(
        this.kafka.group(request.group).refusalOf(request) === 0,
        "offsets were taken from outside the current generation",
      );
    } else if (name === "writeFields") {
      this.checkStamp(request.key);
      // As soon as the offsets would let `wait` return, the results must be there.
      const isPublished = this.published === this.workload.events.length;
      if (isPublished && !this.workload.needsFlush && this.hasCaughtUp(0)) this.checkResults();
    }
  }

  private checkStamp(key: string): void {
    const { "#stamp": stamp = "", ...fields } = Object.fromEntries(this.redis.hashes.get(key) ?? []);
    const [, stage, partition] = key.split(":");
    const log = this.kafka.log({ topic: this.topology.changelog({ name: stage }), partition });
    if (!stamp.includes(":") || log.isCompacted) return;
    const expected = {};
    for (const { key, value, offset } of log.records(({ transaction }) => transaction?.isCommitted)) {
      if (offset > Number(stamp.split(":")[2])) break;
      if (value) expected[key!] = value.toString("latin1");
      else delete expected[key!];
    }
    deepStrictEqual(fields, expected, `${key} does not hold what its stamp ${stamp} says`);
  }

  private publish(count: number): void {
    const logs = this.inputs.flatMap((topic) => this.kafka.topics.get(topic)!.logs);
    const events = this.workload.events.slice(this.published, this.published + count);
    this.published += events.length;
    // Unless it is spread, a key keeps to one partition of one input, which need not be the one that a link gives it.
    const places = events.map(({ key }) =>
      this.workload.isSpread ? this.random.integer(0, 5) : key.charCodeAt(key.length - 1),
    );
    logs.forEach((log, partition) => {
      const own = events.filter((_, i) => places[i] % logs.length === partition);
      if (own.length === 0) return;
      const batch = batchOf(this.workload.recordsOf(own));
      // A publisher sends the batch of each partition at its own time.
      if (this.workload.isSpread) this.later(this.random.pick([0, 0, 29]), () => log.append(batch));
      else log.append(batch);
    });
  }

  private publishSome(): void {
    this.publish(this.workload.isSpread ? this.random.integer(2, 8) : this.random.integer(8, 18));
    if (this.published === this.workload.events.length) return;
    this.later(this.random.pick([30, 60, this.workload.isSpread ? 100 : 300]), () => this.publishSome());
  }

  /** Flushes once all has been read, and finishes when that has acted too. */
  private look(): void {
    const flushes = this.kafka.log({ topic: this.topology.flushTopic, partition: 0 });
    if (this.plansLeft === 0 && this.hasCaughtUp(flushes.end)) {
      this.isFinished = flushes.end > 0 || !this.topology.stages.some(({ timed }) => timed);
      // A flush relies on the ends that the leaders give.
      this.faultsLeft = 0;
      if (!this.isFinished) flushes.append(batchOf([[null, Buffer.of(1)]]));
    }
    if (clock.now > DEADLINE_MS) this.failure ??= new Error("the pipeline did not get through its input");
    clock.after(LOOK_EVERY_MS, () => this.look());
  }

  private hasCaughtUp(flushes: number): boolean {
    const { kafka, topology } = this;
    if (!kafka.transactions.isIdle || kafka.logs.some((log) => log.lastStable < log.end)) return false;
    const readings = topology.stages.flatMap((stage) => topology.inputTopics(stage).map((topic) => ({ stage, topic })));
    return readings.every(({ stage, topic }) => {
      const { id, logs } = kafka.topics.get(topic)!;
      return logs.every((log, partition) => {
        const { offset, metadata = "{}" } =
          kafka.group(topology.group(stage)).offsets.get(nameOf({ topic, partition })) ?? {};
        const { input, flushed, finished = { offset, flushed } } = JSON.parse(metadata);
        return finished.offset === log.end && input === id && (!stage.timed || finished.flushed === flushes);
      });
    });
  }
}
