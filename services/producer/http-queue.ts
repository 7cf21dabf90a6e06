import { messageOf } from "../../shared/errors/errors.js";
import type { Log } from "../../shared/observability/log.js";
import { pause } from "../../shared/time/pause.js";
import type { Portion } from "./portion.js";
import type { Publisher } from "./publish.js";

/** A write that takes longer than this turns new requests away. */
const STALLED_AFTER_MS = 2000;
const REOPEN_PAUSE_MS = 500;

/** Kafka has not confirmed a portion. */
export class Unpublished extends Error {
  constructor(readonly mayHaveSome: boolean) {
    super(mayHaveSome ? "Kafka did not confirm the events, and may have some" : "Kafka is slow or out of reach");
  }
}

interface Waiting extends Portion {
  readonly resolve: () => void;
  readonly reject: (error: Unpublished) => void;
}

/** Lets many requests share one publisher: all that wait go into its next write. Replaces one that has failed. */
export class PublishQueue {
  private readonly waiting: Waiting[] = [];
  private writingSinceMs: number | undefined;

  constructor(
    private publisher: Publisher | undefined,
    private readonly open: () => Promise<Publisher>,
    private readonly log: Log,
    private readonly stop: AbortSignal,
  ) {}

  get ready(): boolean {
    const stalled = this.writingSinceMs !== undefined && performance.now() - this.writingSinceMs > STALLED_AFTER_MS;
    return this.publisher !== undefined && !stalled && !this.stop.aborted;
  }

  /** Resolves when Kafka has it all. */
  publish(portion: Portion): Promise<void> {
    return new Promise((resolve, reject) => {
      if (!this.ready) return reject(new Unpublished(false));
      this.waiting.push({ ...portion, resolve, reject });
      if (this.writingSinceMs === undefined) void this.write();
    });
  }

  private async write(): Promise<void> {
    while (this.publisher && this.waiting.length > 0) {
      const taken = this.waiting.splice(0);
      this.writingSinceMs = performance.now();
      try {
        await this.publisher.publish(
          taken.flatMap(({ rows }) => rows),
          taken.flatMap(({ rejects }) => rejects),
        );
        for (const { resolve } of taken) resolve();
      } catch (error) {
        this.log.warn(messageOf(error));
        this.publisher = undefined;
        for (const { reject } of taken) reject(new Unpublished(true));
        for (const { reject } of this.waiting.splice(0)) reject(new Unpublished(false));
        void this.reopen();
      }
    }
    this.writingSinceMs = undefined;
  }

  private async reopen(): Promise<void> {
    while (!this.publisher && !this.stop.aborted) {
      try {
        this.publisher = await this.open();
        this.log.info("Kafka takes events again.");
      } catch (error) {
        this.log.warn(`Kafka takes no events yet: ${messageOf(error)}`);
        await pause(REOPEN_PAUSE_MS, this.stop);
      }
    }
  }
}
