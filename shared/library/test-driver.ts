import { MemoryRuntime, type ResultListener } from "../engine/memory/memory-runtime.js";
import { textMessage } from "../clients/kafka/records/message.js";
import type { Topology } from "../engine/kafka/topology.js";
import { parseDuration } from "../process/duration.js";
import { Handle, messageText, partitionFor } from "./handle.js";
import type { BroadcastTable, SendOptions, Sink } from "./types.js";

/** Runs a pipeline in memory, by a clock that moves only when the test says. */
export class TestDriver extends Handle {
  private readonly runtime: MemoryRuntime;
  private readonly results = new Map<string, Buffer[]>();

  /** @internal */
  constructor(
    graph: Topology,
    private readonly topicOf: (source: string) => string,
    private nowMs: number,
    newRuntime = (listener: ResultListener): MemoryRuntime => new MemoryRuntime(graph, listener, graph.partitionCount),
  ) {
    super();
    this.runtime = newRuntime((name, lines) => {
      if (!this.results.get(name)?.push(lines)) this.results.set(name, [lines]);
    });
    this.runtime.now = () => this.nowMs;
  }

  /** Lets time pass, such as `5s`, with no input: time-outs fire, and idle keys' windows close. */
  async advance(duration: string): Promise<void> {
    const ms = parseDuration(duration);
    this.nowMs += ms;
    await this.runtime.wait(ms);
  }

  async send(source: string, values: Iterable<unknown>, options: SendOptions = {}): Promise<void> {
    const { key = null } = options;
    const messages = [...values].map((value) => textMessage(key, messageText(value), { timestamp: this.nowMs }));
    await this.runtime.send(this.topicOf(source), messages, partitionFor(options, this.runtime.partitionCount));
  }

  update(table: BroadcastTable, entries: Readonly<Record<string, string | null>>): Promise<void> {
    for (const [key, value] of Object.entries(entries)) this.runtime.setBroadcast(table.name, key, value);
    return Promise.resolve();
  }

  flush(): Promise<void> {
    return this.runtime.flush();
  }

  async read<T>({ name, compacted }: Sink<T>): Promise<T[]> {
    await this.runtime.commit();
    const lines = compacted
      ? [...this.runtime.newest(name)]
      : (this.results.get(name) ?? []).join("").split("\n").slice(0, -1);
    return lines.map((line) => JSON.parse(line) as T);
  }

  stop(): Promise<void> {
    return this.runtime.close();
  }
}
