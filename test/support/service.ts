import { Child, type ChildOptions } from "./child.js";
import { CLI_PATH } from "./cli.js";
import { until } from "./until.js";

/** A long-running command, which serves its metrics and probes on a free port. */
export class Service extends Child {
  constructor(args: string[], options?: ChildOptions) {
    super(process.execPath, [CLI_PATH, ...args, "--port", "0"], options);
  }

  /** Like `until`, but fails at once if the process ends, and shows its log. */
  async until<T>(what: string, probe: () => T | Promise<T>): Promise<NonNullable<T>> {
    try {
      return await until(what, () => {
        if (!this.isRunning) throw new Error(`It ended during the wait for ${what}`);
        return probe();
      });
    } catch (error) {
      throw new Error(`${this.commandLine}: ${String(error)}\n${this.stderr.slice(-4000)}`, { cause: error });
    }
  }

  async get(path: string): Promise<{ status: number; body: string }> {
    const line = await this.until("its address", () => /^.*"msg":"listening".*\n/m.exec(this.stderr)?.[0]);
    const response = await fetch(new URL(path, JSON.parse(line).url), { signal: AbortSignal.timeout(10_000) });
    return { status: response.status, body: await response.text() };
  }

  async ready(): Promise<void> {
    await this.until("/readyz", async () => (await this.get("/readyz")).status === 200);
  }

  /** The intake's count of events with this outcome, since this process started. */
  async eventsTotal(outcome: "valid" | "blank" | "rejected"): Promise<number> {
    return (await this.get("/metrics")).body
      .split("\n")
      .filter((line) => line.startsWith("pricestream_events_total{") && line.includes(`outcome="${outcome}"`))
      .reduce((total, line) => total + Number(line.split(" ").at(-1)), 0);
  }

  async hasTaken(validEvents: number): Promise<void> {
    await this.until(`${validEvents} valid events`, async () => (await this.eventsTotal("valid")) >= validEvents);
  }
}
