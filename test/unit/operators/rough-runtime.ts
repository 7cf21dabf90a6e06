import { ByteWriter } from "../../../shared/bytes/byte-writer.js";
import { CacheBudget } from "../../../shared/engine/state/cache-budget.js";
import { newCheckpoint, TaskRunner } from "../../../shared/engine/task/task-runner.js";
import { Random } from "../../support/inputs/random.js";

class Crash extends Error {}

/**
 * Drives one stage as harshly as the runtime's contract allows: it interrupts steps, commits in mid-step,
 * evicts all that it may, and crashes back to the last commit.
 */
export class RoughRuntime {
  readonly fields = new Map<string, Buffer>();
  /** The committed results, by name. */
  readonly results = {};
  /** The most bytes of state that one commit has written. */
  largestCommitBytes = 0;
  private readonly random;
  private checkpoint = newCheckpoint();
  private clockMs = 0;

  constructor(
    seed: number,
    private readonly roughness = 0.2,
    private readonly cacheBytes = 8192,
  ) {
    this.random = new Random(seed);
  }

  step(stage, inputs) {
    let done = 0;
    return this.untilCommitted(
      stage,
      (runner) => runner.step(inputs, done),
      (runner) => (done = Math.max(done, runner.stepped)),
    );
  }

  flush(stage) {
    const number = this.checkpoint.flushed + 1;
    return this.untilCommitted(stage, (runner) => runner.flush(number));
  }

  wait(stage, ms) {
    const until = this.checkpoint.idleTime + ms;
    return this.untilCommitted(stage, (runner) => runner.fireTimers((this.clockMs = until - runner.idleTime)));
  }

  private async untilCommitted(stage, act, onCommit = (runner) => runner) {
    for (;;) {
      try {
        return await this.attempt(stage, act, onCommit);
      } catch (error) {
        if (!(error instanceof Crash)) throw error;
      }
    }
  }

  private async attempt(stage, act, onCommit) {
    const { fields, random, roughness } = this;
    const budget = new CacheBudget(this.cacheBytes);
    const pending = [];
    this.clockMs = 0;
    const commit = async () => {
      await runner.beforeCommit();
      let bytes = 0;
      const put = (field, value, length) => {
        bytes += length;
        fields.set(field, Buffer.from(value.subarray(0, length)));
      };
      runner.takeChanges({ put, remove: (field) => fields.delete(field) })();
      budget.storedCommit = budget.openCommit++;
      this.largestCommitBytes = Math.max(this.largestCommitBytes, bytes);
      this.checkpoint = structuredClone(runner.checkpoint);
      if (this.checkpoint.fields !== fields.size) throw new Error("the count of fields is wrong");
      for (const [name, row] of pending.splice(0)) (this.results[name] ??= []).push(row);
      onCommit(runner);
    };
    const host = {
      budget,
      get full() {
        return random.chance(roughness);
      },
      isTurnOver: () => false,
      nowMs: Date.now,
      idleClockMs: () => this.clockMs,
      tally: () => ({ count: 0 }),
      emitter: (output) => (_key, value) => {
        if (output.kind === "link") return;
        const writer = new ByteWriter();
        output.writeJson(writer, value);
        pending.push([output.name, JSON.parse(writer.written().toString())]);
      },
      async pause() {
        if (random.chance(roughness / 4)) throw new Crash();
        if (!random.chance(roughness * 3)) return;
        await commit();
        runner.evict(1);
        budget.round++;
      },
    };
    const source = {
      name: "the state",
      read: async (names) => names.map((name) => fields.get(name) ?? null),
      async *fields(prefix) {
        yield [...fields.keys()].filter((field) => field.startsWith(prefix));
      },
    };
    const runner = new TaskRunner(stage, host, "input", 0, structuredClone(this.checkpoint), source);
    await runner.resume();
    await act(runner);
    await commit();
  }
}
