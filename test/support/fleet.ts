import { Child } from "./child.js";
import { CLI_PATH } from "./cli.js";
import { parseJsonLines } from "./json-lines.js";
import { Load } from "./load.js";
import { askOutsideChecker } from "./outside-checker.js";
import { Pipeline } from "./pipeline.js";
import { Wiretap } from "./proxy/wiretap.js";
import { Service } from "./service.js";
import { STAGES } from "./stages.js";
import { until } from "./until.js";
import { cleaned } from "./verifier/cleaning.js";
import { candleFlagsOf, CLEANING_FLAGS, DEFAULT_SETTINGS, flagsOf } from "./verifier/settings.js";
import { assertExact } from "./verifier/verify.js";
import { expectedViews } from "./verifier/views.js";
import { untilViewsAre } from "./views.js";

export const SERVICES = [...STAGES.map(({ name }) => name), "views"];
const KEY_COUNT = 20;
/** A key has five trades in a second, so some of the short candles are flat. Old ones are deleted within seconds. */
const CANDLES = { intervals: ["250ms", "1d"], indicators: ["sma:12", "rsi:4", "obv"], fill: 2, revise: "5s" };
const SETTINGS = { ...DEFAULT_SETTINGS, groupField: "group", candles: CANDLES } as const;
const KEEP_CANDLES = 100;
/** These change no result here, so they are on in every fleet. */
const OTHER_FEATURES = ["--keep-candles", String(KEEP_CANDLES), "--key-ttl", "1h", "--metric-key", "SYM0"];
/** A first start creates the topics, and several fleets may ask a busy broker for theirs at once. */
const FIRST_START_MS = 90_000;

/** The sum of a metric's series. */
export async function metricOf(service: Service, name: string): Promise<number> {
  const lines = (await service.get("/metrics")).body.split("\n");
  const series = lines.filter((line) => line.split(/[{ ]/)[0] === `pricestream_${name}`);
  return series.reduce((total, line) => total + Number(line.split(" ").at(-1)), 0);
}

/** Returns once the service is ready, and has committed since the call. */
export async function working(service: Service): Promise<void> {
  await service.ready();
  const before = await metricOf(service, "commits_total");
  await service.until("a commit", async () => (await metricOf(service, "commits_total")) > before);
}

/** A pipeline under a steady load, with each service in a process of its own. */
export class Fleet {
  readonly pipeline = new Pipeline();
  private readonly services: { stage: string; service: Service }[] = [];
  private readonly taps: Wiretap[] = [];
  private readonly newestWindowEnds = new Map<string, number>();
  private load: Load | undefined;
  private windows: Child | undefined;

  private constructor(private readonly flags: string[]) {}

  /** Lends `use` a fleet with nothing running yet. A failure shows the services' logs. */
  static async during<T>(use: (fleet: Fleet) => Promise<T>, flags = flagsOf(SETTINGS)): Promise<T> {
    const fleet = new Fleet([...flags, ...candleFlagsOf(CANDLES), ...CLEANING_FLAGS, ...OTHER_FEATURES]);
    try {
      return await use(fleet);
    } catch (error) {
      for (const { stage, service } of fleet.services.slice(-8)) console.error(stage, service.stderr.slice(-2500));
      throw error;
    } finally {
      await fleet.remove();
    }
  }

  async wiretap(): Promise<Wiretap> {
    this.taps.push(await Wiretap.start(this.pipeline.prefix));
    return this.taps.at(-1)!;
  }

  /** Starts one more instance, and does not wait for it. */
  spawn(stage: string, tap?: Wiretap): Service {
    const service = new Service([stage, "--prefix", this.pipeline.prefix, ...this.flags], { env: tap?.env });
    this.services.push({ stage, service });
    return service;
  }

  instancesOf(stage: string): Service[] {
    return this.services.filter((each) => each.stage === stage && each.service.isRunning).map((each) => each.service);
  }

  /** Starts each stage that has no instance, and the views, then the load, and returns when results flow. */
  async start(seed: number): Promise<void> {
    const { pipeline } = this;
    for (const name of SERVICES) if (this.instancesOf(name).length === 0) this.spawn(name);
    for (const { service } of this.services) {
      await until("a first start", async () => (await service.get("/readyz")).status === 200, FIRST_START_MS);
    }
    this.load = new Load(pipeline.topic("prices"), { seed, keyCount: KEY_COUNT });
    this.windows = new Child(process.execPath, [CLI_PATH, "consume", "windows", "--prefix", pipeline.prefix]);
    await this.flowing();
  }

  /** Returns once a read_committed reader has, for every key, a window that ends after all that is published now. */
  async flowing(timeoutMs = 60_000): Promise<void> {
    const { time } = await until("the load", () => this.load!.published.at(-1));
    const hasCaughtUp = () => this.readWindowEnds().filter((end) => end > time).length === KEY_COUNT;
    await until("new windows of every key", hasCaughtUp, timeoutMs);
  }

  /** Returns how many events were published. */
  async stopLoad(): Promise<number> {
    return (await this.load!.stop()).length;
  }

  /** Ends the load, and compares every result with a recomputation from it. Returns how many events it had. */
  async assertExact(): Promise<number> {
    const events = await this.load!.stop();
    const results = await this.pipeline.finalResults(true);
    assertExact(events, results, SETTINGS);
    await untilViewsAre(expectedViews(results, KEEP_CANDLES), this.pipeline.prefix);
    await askOutsideChecker(cleaned(events).events, results);
    return events.length;
  }

  private readWindowEnds(): number[] {
    const windows = this.windows!;
    const lines = windows.stdout.slice(0, windows.stdout.lastIndexOf("\n") + 1);
    windows.stdout = windows.stdout.slice(lines.length);
    for (const { key, end } of parseJsonLines(lines)) this.newestWindowEnds.set(key, end);
    return [...this.newestWindowEnds.values()];
  }

  private async remove(): Promise<void> {
    await Promise.allSettled([this.load?.stop(), this.windows?.kill()]);
    await Promise.all(this.services.map(({ service }) => service.stop()));
    for (const tap of this.taps) tap.close();
    await this.pipeline.remove();
  }
}
