import { keyText, type Message, valueObject, valueText } from "../../shared/clients/kafka/records/message.js";
import type { Edit } from "../../shared/clients/redis/fenced-writer.js";
import type { CandleResult, StatsResult } from "../../shared/prices/messages/results.js";
import type { ViewNames } from "../../shared/prices/messages/views.js";
import { NewestCandles } from "./newest-candles.js";

/**
 * Turns what the topics have gained since the last round into edits. It is given `.stats` first, and each partition
 * newest first. So only the newest message of anything is written, and no replay can move a view back in time.
 */
export class Round {
  /** By key, the Kafka timestamp of the oldest `.stats` message so far. */
  private readonly statsSince = new Map<string, number>();
  /** By key, the Kafka timestamp at which it returned after it had expired. Infinity if it has not returned. */
  private readonly returnedAt = new Map<string, number>();
  private readonly hasForming = new Set<string>();
  private readonly candles: NewestCandles;

  /** `intervals` has every interval that may be in Redis. New ones are added to it. */
  constructor(
    private readonly names: ViewNames,
    private readonly keepCandles: number,
    private readonly intervals: Set<string>,
  ) {
    this.candles = new NewestCandles(keepCandles);
  }

  /** The keys for which this round's `.stats` does not tell whether they have expired. */
  unknownKeys(messages: readonly Message[]): string[] {
    const keys = new Set(messages.map((message) => keyText(message) ?? ""));
    return [...keys].filter((key) => !this.statsSince.has(key) && !this.returnedAt.has(key));
  }

  learn(key: string, hasExpired: boolean): void {
    this.returnedAt.set(key, hasExpired ? Infinity : 0);
  }

  ofStats(messages: readonly Message[]): Edit[] {
    const edits: Edit[] = [];
    for (const message of messages) {
      const key = keyText(message);
      if (key === null || this.returnedAt.has(key)) continue;
      const since = this.statsSince.get(key);
      if (message.valueStart >= 0) {
        this.statsSince.set(key, message.timestamp);
        const stats = since === undefined && valueObject<StatsResult>(message);
        if (stats) edits.push([this.names.stats(key), ...statsCommands(key, stats)]);
      } else {
        this.returnedAt.set(key, since ?? Infinity);
        // The hash goes last, because it is what people look at to see whether a key is gone.
        for (const interval of this.intervals) edits.push([this.names.candles(interval, key), ["UNLINK"]]);
        edits.push([this.names.stats(key), since === undefined ? ["UNLINK"] : ["HDEL", "forming"]]);
      }
    }
    return edits;
  }

  ofForming(messages: readonly Message[]): Edit[] {
    return messages.flatMap((message): Edit[] => {
      const key = keyText(message) ?? "";
      if (this.hasForming.has(key) || !this.isCurrent(key, message)) return [];
      this.hasForming.add(key);
      const json = valueText(message);
      return [[this.names.stats(key), json === null ? ["HDEL", "forming"] : ["HSET", "forming", json]]];
    });
  }

  ofCandles(messages: readonly Message[]): Edit[] {
    const edits: Edit[] = [];
    const trim = ["ZREMRANGEBYRANK", "0", String(-this.keepCandles - 1)];
    for (const message of messages) {
      const key = keyText(message) ?? "";
      const candle = this.isCurrent(key, message) && valueObject<CandleResult>(message);
      if (!candle || typeof candle.interval !== "string" || !Number.isFinite(candle.start)) continue;
      const name = this.names.candles(candle.interval, key);
      if (!this.candles.isNewest(name, candle)) continue;
      this.intervals.add(candle.interval);
      const score = String(candle.start);
      edits.push([name, ["ZREMRANGEBYSCORE", score, score], ["ZADD", score, valueText(message)!], trim]);
    }
    return edits;
  }

  /** The windower writes an expired key's last candles after the processor has written its tombstone. */
  private isCurrent(key: string, { timestamp }: Message): boolean {
    return timestamp >= (this.returnedAt.get(key) ?? 0);
  }
}

/** Every field but the key is JSON, so a missing value is `null`. */
function statsCommands(key: string, stats: StatsResult): string[][] {
  const command = ["HSET", "key", key];
  for (const [field, value] of Object.entries(stats)) if (field !== "key") command.push(field, JSON.stringify(value));
  return stats.measures ? [command] : [command, ["HDEL", "measures"]];
}
