import type { Cluster } from "../../shared/clients/kafka/cluster.js";
import type { PartitionOffset } from "../../shared/clients/kafka/offsets.js";
import { readBackwards } from "../../shared/clients/kafka/read-backwards.js";
import type { Message } from "../../shared/clients/kafka/records/message.js";
import { tombstoneRetentionMs } from "../../shared/clients/kafka/topic-settings.js";
import { type Edit, FencedWriter } from "../../shared/clients/redis/fenced-writer.js";
import type { RedisClient } from "../../shared/clients/redis/redis-client.js";
import type { Topology } from "../../shared/engine/kafka/topology.js";
import { ViewNames } from "../../shared/prices/messages/views.js";
import type { Log } from "../../shared/process/log.js";
import { decodeProgress, encodeProgress, type Progress, resumeFrom } from "./progress.js";
import { endsOfResults } from "./result-topics.js";
import { Round } from "./round.js";

export interface CopierOptions {
  readonly topology: Topology;
  readonly keepCandles: number;
  readonly log: Log;
}

type Target = Progress & { readonly partitions: readonly PartitionOffset[] };

/** Copies the result topics into the views. After a failure, it must be replaced by a new one. */
export class Copier {
  private readonly names: ViewNames;
  private readonly writer: FencedWriter;
  private progress: Progress | undefined;
  private target!: Target;
  private hasCaughtUp = false;

  /** `report` gets the offsets that the views reflect, whenever those change. */
  constructor(
    private readonly cluster: Cluster,
    private readonly redis: RedisClient,
    private readonly options: CopierOptions,
    private readonly report: (offsets: PartitionOffset[]) => Promise<void>,
  ) {
    this.names = new ViewNames(options.topology.prefix);
    this.writer = new FencedWriter(redis, this.names.stamp);
  }

  /** Finds where the topics end now, and returns how many offsets the views are behind that. */
  async look(): Promise<number> {
    this.target = await this.ends();
    if (this.target.source !== this.progress?.source) {
      const notes = await this.writer.claim();
      // An earlier writer may have gone on until now, so the ends from before the claim may be older than the views.
      this.target = await this.ends();
      this.progress = await this.resume(notes, this.target);
      this.hasCaughtUp = false;
      await this.reportProgress();
    }
    return this.offsetsBehind;
  }

  /** Brings the views up to the ends of the last look. */
  async catchUp(): Promise<void> {
    const wasBehind = this.offsetsBehind > 0;
    const { source, keepCandles, at, offsets } = this.target;
    await this.note({ source, keepCandles, at, offsets, intervals: await this.copy(this.target) }, !this.hasCaughtUp);
    this.hasCaughtUp = true;
    if (wasBehind) await this.reportProgress();
  }

  private get offsetsBehind(): number {
    return this.target.offsets.reduce((sum, offset, i) => sum + offset - this.progress!.offsets[i], 0);
  }

  private reportProgress(): Promise<void> {
    return this.report(this.target.partitions.map((end, i) => ({ ...end, offset: this.progress!.offsets[i] })));
  }

  private async ends(): Promise<Target> {
    const at = Date.now();
    const { id, offsets: partitions } = await endsOfResults(this.cluster, this.options.topology);
    const offsets = partitions.map(({ offset }) => offset);
    return { source: id, keepCandles: this.options.keepCandles, at, offsets, intervals: [], partitions };
  }

  private async resume(notes: string[], ends: Target): Promise<Progress> {
    const maxAgeMs = await tombstoneRetentionMs(this.cluster, ends.partitions[0].topic);
    const progress = resumeFrom(notes, ends, maxAgeMs);
    const { keepCandles, log } = this.options;
    const kept = Math.max(...notes.filter(Boolean).map((note) => decodeProgress(note).keepCandles));
    if (kept > keepCandles)
      log.warn(`--keep-candles was ${kept}, and is now ${keepCandles}. Older candles are dropped from Redis.`);
    if (progress) return progress;
    log.info("The views in Redis are too old, or are of other topics. Building them again.");
    const empty = resumeFrom([""], ends, maxAgeMs)!;
    // If we stop halfway, this makes the next writer start again too.
    await this.note({ ...empty, source: "" }, true);
    for await (const keys of this.redis.scan(`${this.names.root}*`)) {
      await this.writer.edit(keys.map((key) => [key, ["UNLINK"]]));
    }
    await this.note(empty, true);
    return empty;
  }

  /** Returns the intervals that may now be in Redis. */
  private async copy({ partitions }: Target): Promise<string[]> {
    const { topology, keepCandles } = this.options;
    const { offsets } = this.progress!;
    const intervals = new Set(this.progress!.intervals);
    const round = new Round(this.names, keepCandles, intervals);
    for (const [i, end] of partitions.entries()) {
      for await (const messages of readBackwards(this.cluster, { ...end, offset: offsets[i] }, end.offset)) {
        if (end.topic === topology.topic("stats")) {
          await this.writer.edit(round.ofStats(messages));
          continue;
        }
        await this.findExpired(round, messages);
        const edits = end.topic === topology.topic("forming") ? round.ofForming(messages) : round.ofCandles(messages);
        // An interval is noted before it is written, or a key that expires after a crash would keep those candles.
        if (intervals.size > this.progress!.intervals.length)
          await this.note({ ...this.progress!, intervals: [...intervals] }, true);
        await this.writer.edit(edits);
      }
    }
    return [...intervals];
  }

  /** A key has expired if it has no statistics. Its tombstone may be from an earlier round, or compacted away. */
  private async findExpired(round: Round, messages: readonly Message[]): Promise<void> {
    const keys = round.unknownKeys(messages);
    const questions = keys.map((key): Edit => [this.names.stats(key), ["HLEN"]]);
    const answers = await this.writer.edit(questions);
    keys.forEach((key, i) => round.learn(key, answers.get(questions[i]) === 0));
  }

  private async note(progress: Progress, everywhere: boolean): Promise<void> {
    await this.writer.note(encodeProgress(progress), everywhere);
    this.progress = progress;
  }
}
