import { MemoryOutbox } from "../../../shared/engine/memory/memory-outbox.js";
import { take } from "../../../shared/engine/memory/memory-task.js";
import { CacheBudget } from "../../../shared/engine/state/cache-budget.js";
import { Tallies } from "../../../shared/engine/task/tallies.js";
import { TaskRunner } from "../../../shared/engine/task/task-runner.js";

class Crash extends Error {}

/** One partition of a stage in the strict runtime. As on Kafka, only what it has committed survives or is seen. */
export class StrictTask {
  /** What it was asked to do since its last commit. The first `done` are done, and a crash repeats them all. */
  private readonly log = [];
  private done = 0;
  /** How many values of the first entry in the log were stepped before the last commit. */
  private skip = 0;
  private owner;

  constructor(
    private readonly stage,
    private readonly topic: string,
    private readonly partition: number,
    private readonly runtime,
    private readonly stored,
  ) {}

  step(input: number, delivery) {
    return this.perform(async (owner, skip) => {
      const copy = Buffer.isBuffer(delivery)
        ? Buffer.from(delivery)
        : delivery.map((message) => ({ ...message, bytes: Buffer.from(message.bytes) }));
      owner.isStepping = true;
      owner.runner.stepped = 0;
      await take(owner.runner, this.stage, input, copy, skip);
      owner.isStepping = false;
      // Kafka's fetch buffers are reused in the same way.
      for (const bytes of Buffer.isBuffer(copy) ? [copy] : copy.map(({ bytes }) => bytes)) bytes.fill("?");
    });
  }

  get checkpoint() {
    return this.stored.checkpoint;
  }

  get nextDueMs() {
    return this.owner
      ? this.owner.runner.nextDueMs + this.runtime.idleClockMs - this.owner.host.idleClockMs()
      : Infinity;
  }

  release(hold: number) {
    return this.perform(({ runner }) => runner.time.release(hold));
  }

  fireTimers(upstream) {
    return this.perform(({ runner, host }) => runner.fireTimers(host.idleClockMs(), upstream));
  }

  flush(number: number) {
    return this.perform(({ runner }) => runner.flush(number));
  }

  async commit() {
    await this.perform(({ runner }) => runner.drain());
    await this.commitNow();
    this.owner.host.budget.round++;
    this.owner.runner.evict(1);
  }

  async close() {
    await this.owner?.runner.close();
    this.owner = undefined;
  }

  private async perform(action) {
    this.log.push(action);
    for (;;) {
      try {
        if (!this.owner) await this.open();
        while (this.done < this.log.length) {
          await this.log[this.done](this.owner, this.done === 0 ? this.skip : 0);
          this.done++;
          await this.owner.host.pause();
        }
        return;
      } catch (error) {
        if (!(error instanceof Crash)) throw error;
        await this.close();
      }
    }
  }

  private async open() {
    const { runtime, stored } = this;
    const { random, roughness, seen } = runtime;
    const [outbox, tallies, openedAt] = [new MemoryOutbox(runtime), new Tallies(), stored.checkpoint.idleTime];
    const host = {
      budget: new CacheBudget(0),
      partitionCount: runtime.partitionsOf(this.stage.inputs[0]),
      isSerial: false,
      get full() {
        return random.chance(roughness);
      },
      givenUp: new AbortController().signal,
      isTurnOver: () => random.chance(roughness),
      nowMs: () => runtime.now(),
      idleClockMs: () => runtime.idleClockMs - openedAt,
      emitter: (output) => outbox.emitter(output),
      announce: (link, marker) => outbox.announce(link, marker),
      warn: (_kind, message) => runtime.warnings.push(message),
      tally: (counter, labelValue) => tallies.get(counter, labelValue),
      broadcast: (name) => runtime.broadcast(name),
      pause: () => this.pause(),
      waitFor: (fetch) => this.pause().then(() => fetch((message) => runtime.warnings.push(message))),
    };
    const source = {
      name: `The state of ${this.stage.name}`,
      async read(names) {
        seen.misses += names.length;
        return names.map((name) => (stored.fields.has(name) ? Buffer.from(stored.fields.get(name)) : null));
      },
      async *fields(prefix) {
        seen.scans++;
        const names = [...stored.fields.keys()].filter((name) => name.startsWith(prefix));
        // Redis may give a field twice.
        yield* [names, names.slice(0, 1)];
      },
    };
    const runner = new TaskRunner(
      this.stage,
      host,
      this.topic,
      this.partition,
      structuredClone(stored.checkpoint),
      source,
    );
    this.owner = { runner, host, outbox, tallies, isStepping: false };
    this.done = 0;
    await runner.load();
    await runner.resume();
  }

  private async pause() {
    const { random, roughness, commitsAtWill, seen } = this.runtime;
    const { runner, host } = this.owner;
    if (commitsAtWill && random.chance(roughness / 4)) {
      seen.crashes++;
      throw new Crash();
    }
    if (random.chance(roughness)) runner.pack(random.chance(0.9));
    if (commitsAtWill && random.chance(roughness * 3)) await this.commitNow();
    if (!random.chance(roughness * 3)) return;
    runner.evict(1);
    host.budget.round++;
  }

  private async commitNow() {
    const { stored, runtime } = this;
    const { runner, host, outbox, tallies, isStepping } = this.owner;
    await runner.beforeCommit();
    let bytes = 0;
    const onStored = runner.takeChanges({
      put(field, value, length) {
        bytes += length;
        stored.fields.set(field, Buffer.from(value.subarray(0, length)));
      },
      remove: (field) => stored.fields.delete(field),
    });
    host.budget.storedCommit = host.budget.openCommit++;
    onStored();
    stored.checkpoint = structuredClone(runner.checkpoint);
    if (stored.checkpoint.fields !== stored.fields.size) throw new Error("the count of fields is wrong");

    if (isStepping) this.skip = runner.stepped;
    else if (this.done > 0) this.skip = 0;
    this.log.splice(0, this.done);
    this.done = 0;
    runtime.seen.largestCommitBytes = Math.max(runtime.seen.largestCommitBytes, bytes);
    if (stored.checkpoint.waiting) runtime.seen.storedInboxes++;
    for (const { counter, labelValue, count } of tallies.take())
      runtime.tallies.get(counter, labelValue).count += count;
    await outbox.drain();
  }
}
