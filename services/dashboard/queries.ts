import type { Cluster } from "../../shared/clients/kafka/cluster.js";
import { StateReader } from "../../shared/clients/redis/state-reader.js";
import { healthOf } from "../../shared/engine/kafka/admin/health.js";
import type { GroupResult, RankingResult, WindowResult } from "../../shared/prices/messages/results.js";
import { ViewNames } from "../../shared/prices/messages/views.js";
import { UsageError } from "../../shared/process/errors.js";
import { CandleQueries } from "./candle-queries.js";
import { CompactedView } from "./compacted-view.js";
import type { DashboardOptions } from "./deployment.js";
import { KeyStates } from "./key-states.js";
import { Listing } from "./listing.js";
import { OnDemand } from "./on-demand.js";
import { keyOf, limitOf } from "./parameters.js";
import { PipelineWatch } from "./pipeline-watch.js";
import { newestOfKey, newestRejects } from "./read-back.js";
import { impatientCluster } from "./result-topic.js";

export class NotFound extends Error {}

/** Answers every route under `/api/` except `/api/stream`. */
export class Queries {
  private readonly kafka: OnDemand<Cluster>;
  private readonly redis: OnDemand<StateReader>;
  private readonly pipeline: PipelineWatch;
  private readonly candles: CandleQueries;
  private readonly groups: CompactedView<GroupResult>;
  private readonly rankings: CompactedView<RankingResult>;
  private readonly topic: (name: string) => string;

  constructor(options: DashboardOptions) {
    const { servers, assumed } = options;
    this.topic = (name) => assumed.topology.topic(name);
    this.kafka = new OnDemand(() => Promise.resolve(impatientCluster(servers.kafka)));
    this.redis = new OnDemand(() => StateReader.connect(servers.redis));
    this.pipeline = new PipelineWatch(options, this.kafka);
    this.candles = new CandleQueries(new ViewNames(assumed.topology.prefix), this.redis, this.pipeline);
    this.groups = new CompactedView(this.topic("groups"));
    this.rankings = new CompactedView(this.topic("rankings"));
  }

  /** Returns a value to send as JSON, a Buffer that already holds JSON, or a Listing. */
  async answer({ pathname, searchParams }: URL): Promise<object> {
    const [, inPath, result] = /^\/api\/keys\/(.+?)(?:\/(windows|outliers|candles|forming))?$/.exec(pathname) ?? [];
    if (!inPath) return this.ofPipeline(pathname, searchParams);
    const key = keyOf(searchParams, inPath);
    if (result === "candles") return this.candles.candles(key, searchParams);
    if (result === "forming") return this.candles.forming(key);
    return result ? this.historyOf(key, result, searchParams) : this.statsOf(key);
  }

  close(): void {
    this.kafka.close();
    this.redis.close();
  }

  private async ofPipeline(path: string, parameters: URLSearchParams): Promise<object> {
    const limit = limitOf(parameters);
    switch (path) {
      case "/api/pipeline": {
        const { topology, windows, candles, marketZone } = await this.pipeline.deployment();
        return { prefix: topology.prefix, input: topology.source.topic, windows, candles, marketZone };
      }
      case "/api/keys": {
        const [prefix, text] = [parameters.get("prefix") ?? "", parameters.get("contains")];
        if (prefix && text) throw new UsageError("Give prefix or contains, not both");
        return this.withKeys((keys) => (text ? keys.containing(text, limit) : keys.startingWith(prefix, limit)));
      }
      case "/api/groups": {
        const groups = await this.kafka.use((cluster) => this.groups.values(cluster));
        groups.sort((a, b) => b.count - a.count || (a.group < b.group ? -1 : 1));
        return new Listing(groups.slice(0, limit), groups.length > limit);
      }
      case "/api/rankings": {
        const rankings = await this.kafka.use((cluster) => this.rankings.values(cluster));
        return rankings.sort((a, b) => (a.ranking < b.ranking ? -1 : 1));
      }
      case "/api/rejects":
        return this.kafka.use((cluster) => newestRejects(cluster, this.topic("rejects"), limit));
      case "/api/lag": {
        const { topology } = await this.pipeline.deployment();
        return (await this.kafka.use((cluster) => healthOf(cluster, topology))).map(({ stage, lag }) => ({
          stage,
          lag,
        }));
      }
      case "/api/health":
        return this.pipeline.health.get();
    }
    throw new NotFound(`There is no route ${path}`);
  }

  private async withKeys<T>(work: (keys: KeyStates) => Promise<T>): Promise<T> {
    const { topology, stats } = await this.pipeline.deployment();
    return this.redis.use((redis) => work(new KeyStates(redis, topology, stats)));
  }

  private async statsOf(key: string): Promise<Buffer> {
    const json = await this.withKeys((keys) => keys.statsJson(key));
    if (!json) throw new NotFound(`There is no key ${JSON.stringify(key)}`);
    return json;
  }

  private historyOf(key: string, result: string, parameters: URLSearchParams): Promise<Listing<object>> {
    const [spec, limit] = [parameters.get("window"), limitOf(parameters)];
    const accept = ({ window }: WindowResult): boolean => result !== "windows" || !spec || window === spec;
    return this.kafka.use((cluster) => newestOfKey(cluster, this.topic(result), key, limit, accept));
  }
}
