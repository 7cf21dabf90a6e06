// Runs stages so that everything between two calls exists only as the bytes that a release would have stored.
import { ByteWriter } from "../../../dist/shared/bytes/byte-writer.js";
import { versionOf } from "../../../dist/shared/bytes/codec.js";
import { readLinkMessage } from "../../../dist/shared/engine/task/link-message.js";
import { decodePosition, encodePosition } from "../../../dist/shared/engine/kafka/commit/position.js";
import { CacheBudget } from "../../../dist/shared/engine/state/cache-budget.js";
import { TaskRunner } from "../../../dist/shared/engine/task/task-runner.js";
import { textMessage } from "../../../dist/shared/clients/kafka/records/message.js";

const bytesOf = (base64) => Buffer.from(base64, "base64");

/** By stage its fields, by link its unread messages, and by result its rows. */
export const emptyStore = () => ({ state: {}, links: {}, results: {} });

/** Gives each stage, in the order given, all that waits for it. In reverse order, messages are left on every link. */
export async function runStages(stages, store, { events = [], flush = false, hold = Infinity } = {}) {
  for (const stage of stages) {
    const fields = (store.state[stage.name] ??= {});
    const source = {
      name: `The state of ${stage.name}`,
      read: async (names) => names.map((name) => (fields[name] ? bytesOf(fields[name]) : null)),
      async *fields(prefix) {
        yield Object.keys(fields).filter((name) => name.startsWith(prefix));
      },
    };
    const position = fields["#position"] && decodePosition(bytesOf(fields["#position"]), source.name);
    const links = new Map();
    const runner = new TaskRunner(stage, hostOf(store, links), "input", 0, position?.task, source);
    await runner.load();
    await runner.resume();
    for (const [index, input] of stage.inputs.entries()) {
      const values = input.kind === "source" ? events.map((event) => textMessage(null, JSON.stringify(event))) : [];
      for (const message of store.links[input.name]?.splice(0) ?? []) {
        readLinkMessage(input, input.name, bytesOf(message), values);
      }
      await runner.step(values, index);
    }
    await runner.time.release(hold);
    if (flush) await runner.flush(1);
    await runner.drain();
    await runner.beforeCommit();
    runner.takeChanges({
      put: (name, bytes, length) => (fields[name] = bytes.toString("base64", 0, length)),
      remove: (name) => delete fields[name],
    });
    const offsets = { input: "", commit: "", flushed: 0, offset: 0, skip: 0, partitionCount: 1 };
    fields["#position"] = encodePosition({ ...offsets, task: runner.checkpoint }).toString("base64");
    for (const [name, writer] of links) (store.links[name] ??= []).push(writer.written().toString("base64"));
  }
}

function hostOf(store, links) {
  return {
    budget: new CacheBudget(Infinity),
    isTurnOver: () => false,
    nowMs: Date.now,
    idleClockMs: () => 0,
    tally: () => ({ count: 0 }),
    broadcast: () => ({ entries: new Map(), version: 0 }),
    pause: async () => {},
    emitter: (output) => (_key, value) => {
      const writer = (output.kind === "link" && links.get(output.name)) || new ByteWriter();
      if (output.kind === "result") {
        output.writeJson(writer, value);
        (store.results[output.name] ??= []).push(writer.written().toString());
      } else {
        if (writer.length === 0) writer.int8(versionOf(output.codec));
        output.codec.write(writer, value);
        links.set(output.name, writer);
      }
    },
  };
}
