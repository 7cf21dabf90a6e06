import { Child } from "./child.js";
import { CLI_PATH, STACK_FRAME, type CliOptions } from "./cli.js";
import { until } from "./until.js";

/** A long-running command, which serves its metrics and probes on a free port. */
export class Service extends Child {
  constructor(args: string[], options?: CliOptions) {
    super(process.execPath, [options?.cli ?? CLI_PATH, ...args, "--port", "0"], options);
  }

  /** Like `until`, but fails at once if the process ends, and shows its log. */
  async until<T>(what: string, probe: () => T | Promise<T>, timeoutMs?: number): Promise<NonNullable<T>> {
    try {
      return await until(
        what,
        () => {
          if (!this.isRunning) throw new Error(`It ended during the wait for ${what}`);
          return probe();
        },
        timeoutMs,
      );
    } catch (error) {
      throw new Error(`${this.commandLine}: ${String(error)}\n${this.stderr.slice(-4000)}`, { cause: error });
    }
  }

  async urlOf(path: string): Promise<URL> {
    const line = await this.until("its address", () => /^.*"msg":"listening".*\n/m.exec(this.stderr)?.[0]);
    return new URL(path, JSON.parse(line).url);
  }

  async get(path: string): Promise<{ status: number; body: string }> {
    const response = await fetch(await this.urlOf(path), { signal: AbortSignal.timeout(10_000) });
    return { status: response.status, body: await response.text() };
  }

  async logs(pattern: RegExp, timeoutMs?: number): Promise<void> {
    await this.until(`a log line like ${pattern}`, () => pattern.test(this.stderr), timeoutMs);
  }

  /** Waits for it to give up with exit code 1, and returns its last line. */
  async failure(): Promise<string> {
    await until(`${this.commandLine} to stop`, () => !this.isRunning, 60_000).catch(() => this.kill());
    const { code, stderr } = await this.ended;
    if (code !== 1 || STACK_FRAME.test(stderr)) throw new Error(`It ended with ${code}:\n${stderr.slice(-4000)}`);
    return stderr.trimEnd().split("\n").at(-1)!;
  }

  async ready(): Promise<void> {
    await this.until("/readyz", async () => (await this.get("/readyz")).status === 200);
  }

  /** The value of one series, such as `lag_seconds{stage="intake"}`, or undefined if it is not exported. */
  async metric(series: string): Promise<number | undefined> {
    const start = `pricestream_${series} `;
    const line = (await this.get("/metrics")).body.split("\n").find((each) => each.startsWith(start));
    return line === undefined ? undefined : Number(line.slice(start.length));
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
