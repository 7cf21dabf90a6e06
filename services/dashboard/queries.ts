import { UsageError } from "../../shared/process/errors.js";
import type { Cluster } from "../../shared/clients/kafka/cluster.js";
import type { GroupResult, RankingResult, WindowResult } from "../../shared/prices/messages/results.js";
import { StateReader } from "../../shared/clients/redis/state-reader.js";
import type { Servers } from "../../shared/engine/kafka/instance.js";
import { lagOf } from "../../shared/engine/kafka/admin/lag.js";
import type { Topology } from "../../shared/engine/kafka/topology.js";
import { CompactedView } from "./compacted-view.js";
import { KeyStates, type StatsSource } from "./key-states.js";
import { OnDemand } from "./on-demand.js";
import { newestOfKey, newestRejects } from "./read-back.js";
import { impatientCluster } from "./result-topic.js";

const DEFAULT_LIMIT = 100;
const MAX_LIMIT = 1000;

export class NotFound extends Error {}

export interface DashboardOptions {
  readonly topology: Topology;
  readonly servers: Servers;
  readonly stats: StatsSource;
  /** The window specs, as they were typed. */
  readonly windows: readonly string[];
}

/** Answers every route under `/api/` except `/api/stream`. */
export class Queries {
  private readonly kafka: OnDemand<Cluster>;
  private readonly redis: OnDemand<StateReader>;
  private readonly keys: KeyStates;
  private readonly groups: CompactedView<GroupResult>;
  private readonly rankings: CompactedView<RankingResult>;

  constructor(private readonly options: DashboardOptions) {
    const { topology, servers, stats } = options;
    this.kafka = new OnDemand(() => Promise.resolve(impatientCluster(servers.kafka)));
    this.redis = new OnDemand(() => StateReader.connect(servers.redis));
    this.keys = new KeyStates(topology, stats);
    this.groups = new CompactedView(topology.topic("groups"));
    this.rankings = new CompactedView(topology.topic("rankings"));
  }

  /** Returns a value to send as JSON, or a Buffer that already holds JSON. */
  async answer({ pathname, searchParams }: URL): Promise<object> {
    const { topology, windows } = this.options;
    const limit = limitOf(searchParams);
    switch (pathname) {
      case "/api/pipeline":
        return { prefix: topology.prefix, input: topology.source.topic, windows };
      case "/api/keys":
        return this.redis.use((redis) => this.keys.search(redis, searchParams.get("prefix") ?? "", limit));
      case "/api/groups": {
        const groups = await this.kafka.use((cluster) => this.groups.values(cluster));
        return groups.sort((a, b) => b.count - a.count || (a.group < b.group ? -1 : 1)).slice(0, limit);
      }
      case "/api/rankings": {
        const rankings = await this.kafka.use((cluster) => this.rankings.values(cluster));
        return rankings.sort((a, b) => (a.ranking < b.ranking ? -1 : 1));
      }
      case "/api/rejects":
        return this.kafka.use((cluster) => newestRejects(cluster, topology.topic("rejects"), limit));
      case "/api/lag":
        return this.kafka.use((cluster) => lagOf(cluster, topology));
    }
    const [, inPath, result] = /^\/api\/keys\/(.+?)(?:\/(windows|outliers))?$/.exec(pathname) ?? [];
    if (!inPath) throw new NotFound(`There is no route ${pathname}`);
    // The keys `.` and `..` cannot appear in a URL's path, so `?key=` can give the key instead.
    const key = searchParams.get("key") || decodeKey(inPath);
    return result ? this.historyOf(key, result, searchParams.get("window"), limit) : this.statsOf(key);
  }

  close(): void {
    this.kafka.close();
    this.redis.close();
  }

  private async statsOf(key: string): Promise<Buffer> {
    const json = await this.redis.use((redis) => this.keys.statsJson(redis, key));
    if (!json) throw new NotFound(`No event has had the key ${JSON.stringify(key)}`);
    return json;
  }

  private historyOf(key: string, result: string, spec: string | null, limit: number): Promise<object[]> {
    const topic = this.options.topology.topic(result);
    const accept = ({ window }: WindowResult): boolean => result !== "windows" || !spec || window === spec;
    return this.kafka.use((cluster) => newestOfKey(cluster, topic, key, limit, accept));
  }
}

function limitOf(parameters: URLSearchParams): number {
  const text = parameters.get("limit") || String(DEFAULT_LIMIT);
  if (/^[1-9]\d*$/.test(text) && Number(text) <= MAX_LIMIT) return Number(text);
  throw new UsageError(`limit must be a whole number from 1 to ${MAX_LIMIT}`);
}

function decodeKey(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw new UsageError("The key must be percent-encoded UTF-8: a % is %25");
  }
}
