import { textMessage } from "../../../shared/clients/kafka/records/message.js";
import { builtIn } from "./built-in.js";
import { type StrictOptions, StrictRuntime } from "./strict-runtime.js";

/** The built-in stages with these flags, and a way to publish messages of any layout in one order. */
export class FedRuntime extends StrictRuntime {
  constructor(flags: string, options?: StrictOptions) {
    super(builtIn(flags.split(" ")), options);
  }

  async feed(...messages) {
    const all = messages.map((message) => textMessage(null, JSON.stringify(message)));
    await this.send(this.graph.source.topic, all);
    await this.commit();
  }

  get reasons(): string[] {
    return this.read("rejects").map(({ reason }) => reason);
  }

  tally(name: string, labelValue: string): number {
    return this.tallies.get({ name }, labelValue).count;
  }
}

/** Publishes the messages, and flushes. */
export async function fed(flags: string, messages, options?: StrictOptions): Promise<FedRuntime> {
  const runtime = new FedRuntime(flags, options);
  await runtime.feed(...messages);
  await runtime.flush();
  return runtime;
}
