import { ByteWriter } from "../../../shared/bytes/byte-writer.js";
import { versionOf } from "../../../shared/bytes/codec.js";
import { textMessage } from "../../../shared/clients/kafka/records/message.js";
import { keyHash } from "../../../shared/clients/kafka/records/partitioner.js";
import { MemoryRuntime } from "../../../shared/engine/memory/memory-runtime.js";
import { newCheckpoint } from "../../../shared/engine/task/checkpoint.js";
import { Graph } from "../../../shared/engine/task/graph.js";
import { markerMessage } from "../../../shared/engine/task/link-message.js";
import { Random } from "../inputs/random.js";
import { parseJsonLines } from "../json-lines.js";
import { asRuns } from "./as-runs.js";
import { StrictTask } from "./strict-task.js";

export interface StrictOptions {
  seed?: number;
  partitions?: number;
  /** About how often a step is followed by a pause, and a pause by something worse. */
  roughness?: number;
  /** False for a test that counts commits or calls: it then commits only when told to, and never crashes. */
  commitsAtWill?: boolean;
  /** The share of messages that become runs, where the link and their values allow that. */
  runShare?: number;
  listener?: (name: string, lines: Buffer) => void;
}

/**
 * The memory runtime, made as hard on a stage as Kafka can be. It has several partitions, reorders keys where a link
 * allows that, interrupts steps, commits at any pause, packs and evicts all that it may, crashes back to the last
 * commit, and overwrites each message once it has been stepped.
 */
export class StrictRuntime extends MemoryRuntime {
  /** What it has done, so that a test can show that it was not spared. */
  readonly seen = { misses: 0, scans: 0, crashes: 0, storedInboxes: 0, largestCommitBytes: 0 };
  readonly warnings: string[] = [];
  readonly random: Random;
  readonly roughness: number;
  readonly commitsAtWill: boolean;
  private readonly runShare: number;
  private readonly stored = new Map();
  private readonly lines = new Map();

  /** Takes a graph, or its stages. */
  constructor(stages, options: StrictOptions = {}) {
    const { seed = 1, partitions = 3, roughness = 0.2, commitsAtWill = true } = options;
    const keep = (name, lines) => void (this.lines.get(name)?.push(lines) ?? this.lines.set(name, [lines]));
    super(graphOf(stages), options.listener ?? keep, partitions);
    this.random = new Random(seed);
    this.roughness = roughness;
    this.commitsAtWill = commitsAtWill;
    this.runShare = options.runShare ?? 0.5;
  }

  /** Publishes JSON to the only source. Each key keeps to one partition, which need not be its owner's. */
  async publish(events) {
    for (const [partition, own] of groupBy(events, ({ key }) => String(key).length % this.partitionCount)) {
      const messages = own.map((event) => textMessage(null, JSON.stringify(event)));
      await this.send(this.graph.source.topic, messages, partition);
    }
    await this.commit();
  }

  /** Writes values to a link, as the stage before it would. Each has a `key`. */
  async put(link, values, { commits = true } = {}) {
    for (const [partition, own] of groupBy(values, ({ key }) => this.partitionOf(link, key))) {
      const writer = new ByteWriter();
      writer.int8(versionOf(link.codec));
      for (const value of own) link.codec.write(writer, value);
      await this.takeMessage(link, partition, writer.written());
    }
    if (commits) await this.commit();
  }

  /** Sends a marker as the stage that reads the source would, once all its tasks have committed. Most others commit too. */
  async announce(frontier, first = this.graph.stages[0]) {
    const later = this.graph.stages.filter((stage) => stage !== first);
    for (const task of this.tasksOf(first)) await task.commit();
    for (const link of first.outputs.filter(({ order }) => order)) {
      for (let partition = 0; partition < this.partitionsOf(link); partition++) {
        await this.takeMessage(link, partition, markerMessage({ ...frontier, writer: 0, writers: 1 }));
      }
    }
    for (const task of later.flatMap((stage) => this.tasksOf(stage))) if (this.random.chance(0.8)) await task.commit();
  }

  get waitingCount() {
    return [...this.tasks.values()].flat().reduce((sum, { owner }) => sum + (owner?.runner.time.waitingCount ?? 0), 0);
  }

  /** Starts these stages on what has been committed. */
  async restart(stages = this.graph) {
    await this.close();
    this.tasks.clear();
    this.graph = graphOf(stages);
  }

  /** The committed rows of a result. Of a compacted one, each key's newest. */
  read(name: string) {
    return parseJsonLines([...this.newest(name), this.lines.get(name)?.join("") ?? ""].join("\n"));
  }

  /** The stored fields of all partitions. */
  get fields(): [string, Buffer][] {
    return [...this.stored.values()].flatMap(({ fields }) => [...fields]);
  }

  get checkpoints() {
    return [...this.stored.keys()].sort().map((name) => this.stored.get(name).checkpoint);
  }

  /** A link that may regroup keys gets two messages for each partition. */
  partitionOf(link, key) {
    const count = this.partitionsOf(link);
    if (key === null) return this.random.integer(0, count - 1);
    return link.regroupsKeys ? keyHash(key) % (2 * count) : super.partitionOf(link, key);
  }

  takeMessage(link, partition, message) {
    const sent = link.columns && this.random.chance(this.runShare) ? asRuns(link, message) : message;
    return super.takeMessage(link, partition % this.partitionsOf(link), sent);
  }

  protected openTask(stage, topic, partition) {
    const name = `${stage.name} ${partition}`;
    if (!this.stored.has(name)) this.stored.set(name, { fields: new Map(), checkpoint: newCheckpoint() });
    return new StrictTask(stage, topic, partition, this, this.stored.get(name));
  }
}

/** A test driver for a library pipeline, on the strict runtime. */
export function strictDriver(app, options?: StrictOptions) {
  const TestDriver = app.test().constructor;
  return new TestDriver(app.flow, new StrictRuntime(app.topology(app.name, 1), options), 0);
}

function graphOf(stages) {
  return Array.isArray(stages) ? new Graph("test", stages) : stages;
}

function groupBy(values, groupOf) {
  const groups = new Map();
  for (const value of values) {
    const group = groupOf(value);
    if (!groups.get(group)?.push(value)) groups.set(group, [value]);
  }
  return groups;
}
