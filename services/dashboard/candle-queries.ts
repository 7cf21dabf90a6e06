import type { ScoreRange, StateReader } from "../../shared/clients/redis/state-reader.js";
import { parseInterval } from "../../shared/prices/calendar/interval.js";
import type { ViewNames } from "../../shared/prices/messages/views.js";
import { Failure, UsageError } from "../../shared/process/errors.js";
import type { OnDemand } from "./on-demand.js";
import { limitOf, timeOf } from "./parameters.js";
import type { PipelineWatch } from "./pipeline-watch.js";

/** Enough for all that the views keep by default. */
const MAX_CANDLES = 10_000;
/** Candles that Redis has are not held up for Kafka's word on the views. */
const VIEWS_WAIT_MS = 10;
const VIEWS_USABLE_MS = 10_000;

const NO_CANDLES = "The pipeline makes no candles: start it with --candles";
const NEVER_RAN = "Candles are read from the views, which have never run: start `pricestream views`";
const STOPPED = "The views are not running, so Redis may lack the newest candles: start `pricestream views`";

/** Reads candles from the views in Redis, so the cost does not depend on the length of the topic. */
export class CandleQueries {
  constructor(
    private readonly names: ViewNames,
    private readonly redis: OnDemand<StateReader>,
    private readonly pipeline: PipelineWatch,
  ) {}

  /** Returns JSON. The stored messages are passed on as they are. */
  async candles(key: string, parameters: URLSearchParams): Promise<Buffer> {
    const limit = limitOf(parameters, MAX_CANDLES);
    const [from, to] = [timeOf(parameters, "from"), timeOf(parameters, "to")];
    if ((from ?? -Infinity) > (to ?? Infinity)) throw new UsageError("from must not be after to");
    // Parsing refuses an interval with a colon, which could name another key's view.
    const interval = parseInterval(parameters.get("interval") || (await this.intervals())[0]).label;
    const name = this.names.candles(interval, key);
    const newest = from === undefined;
    const read = (range: ScoreRange): Promise<string[]> => this.redis.use((redis) => redis.range(name, range));
    const found = await read({ from, to, limit: limit + 1, newest });
    if (found.length === 0 && (await read({ limit: 1 })).length === 0) await this.explain(interval);
    const candles = newest ? found.slice(-limit) : found.slice(0, limit);
    const views = await this.pipeline.views.orLast(VIEWS_WAIT_MS, VIEWS_USABLE_MS);
    const warning = views?.running === false ? `,"warning":${JSON.stringify(STOPPED)}` : "";
    return Buffer.from(`{"candles":[${candles.join()}],"more":${found.length > limit}${warning}}`);
  }

  /** The key's `.forming` message, or the same with no candles if it has none. */
  async forming(key: string): Promise<object> {
    const json = await this.redis.use((redis) => redis.field(this.names.stats(key), "forming"));
    return json ?? { key, time: null, candles: {} };
  }

  private async intervals(): Promise<readonly string[]> {
    const { candles } = await this.pipeline.confirmedDeployment();
    if (candles.length > 0) return candles;
    // This fails, and names the cause, if no pipeline has started under the prefix.
    await this.pipeline.health.get();
    throw new UsageError(NO_CANDLES);
  }

  /** Throws unless the reason for a missing view is that the key has no candles. */
  private async explain(interval: string): Promise<void> {
    const intervals = await this.intervals();
    if (!intervals.includes(interval)) {
      throw new UsageError(`The pipeline makes no ${interval} candles. Its intervals are: ${intervals.join(", ")}`);
    }
    const views = await this.pipeline.views.get();
    if (!views?.running) throw new Failure(views ? STOPPED : NEVER_RAN);
  }
}
