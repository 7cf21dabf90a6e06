import { MemoryRuntime, type ResultListener } from "../engine/memory/memory-runtime.js";
import { textMessage } from "../clients/kafka/records/message.js";
import type { Graph } from "../engine/task/graph.js";
import { parseDuration } from "../process/duration.js";
import { Handle, messageText } from "./handle.js";
import type { BroadcastTable, Sink } from "./types.js";

/** Runs a pipeline in memory, by a clock that moves only when the test says. */
export class TestDriver extends Handle {
  private readonly runtime: MemoryRuntime;
  private readonly results = new Map<string, Buffer[]>();

  /** @internal */
  constructor(
    graph: Graph,
    private readonly topicOf: (source: string) => string,
    private nowMs: number,
    newRuntime = (listener: ResultListener): MemoryRuntime => new MemoryRuntime(graph, listener),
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

  async send(source: string, values: Iterable<unknown>): Promise<void> {
    const messages = [...values].map((value) => textMessage(null, messageText(value), { timestamp: this.nowMs }));
    await this.runtime.send(this.topicOf(source), messages);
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
