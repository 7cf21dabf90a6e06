import { Cluster } from "../../../shared/clients/kafka/cluster.js";
import { LEAVE_GROUP } from "../../../shared/clients/kafka/protocol/apis.js";
import { parseBrokers } from "../../../shared/clients/addresses.js";
import { requiredVariable } from "../environment.js";
import { KAFKA, memberOf } from "./kafka-protocol.js";
import { type Held, type Leg, Proxy } from "./proxy.js";
import { REDIS } from "./redis-protocol.js";

export interface Step {
  readonly server: "kafka" | "redis";
  readonly name: string;
  /** Stopped at its request, the step has not happened. Stopped at its answer, it has, and the service does not know. */
  readonly leg: Leg;
}

export const bothLegs = (server: Step["server"], names: string[]): Step[] =>
  names.flatMap((name) => (["request", "answer"] as const).map((leg) => ({ server, name, leg })));

export const describeStep = ({ server, name, leg }: Step): string => `the ${leg} of ${server}'s ${name}`;

const TRANSACTION = ["AddPartitionsToTxn", "Produce", "AddOffsetsToTxn", "TxnOffsetCommit", "EndTxn"];

export const commitSteps = ({ stateful }: { stateful: boolean }): Step[] => [
  ...bothLegs("kafka", TRANSACTION),
  ...bothLegs("redis", stateful ? ["write"] : []),
];

/** The two proxies between one service and its servers. */
export class Wiretap {
  private constructor(
    private readonly prefix: string,
    readonly kafka: Proxy,
    readonly redis: Proxy,
  ) {}

  static async start(prefix: string): Promise<Wiretap> {
    const kafka = await Proxy.start(KAFKA, new URL(`kafka://${requiredVariable("KAFKA_BROKERS")}`));
    return new Wiretap(prefix, kafka, await Proxy.start(REDIS, new URL(requiredVariable("REDIS_URL"))));
  }

  get env(): Record<string, string> {
    const redisUrl = new URL(requiredVariable("REDIS_URL"));
    redisUrl.host = this.redis.address;
    return { KAFKA_BROKERS: this.kafka.address, REDIS_URL: redisUrl.href };
  }

  /** Stops the next such step. Commits that only move offsets are let through, since they have nothing to lose. */
  hold({ server, name, leg }: Step): Promise<Held> {
    const isOfCommit = TRANSACTION.includes(name) || name === "write";
    return this[server].hold(name, leg, () => !isOfCommit || this.transactionHasOutputs());
  }

  /** Takes a dead service out of its group now, as the coordinator would after six seconds. */
  async expel(): Promise<void> {
    const member = memberOf(this.kafka.last("Heartbeat")!);
    await Cluster.during({ brokers: parseBrokers(requiredVariable("KAFKA_BROKERS")) }, (cluster) =>
      cluster.askCoordinator({ key: member.group, isTransaction: 0 }, LEAVE_GROUP, member),
    );
  }

  close(): void {
    this.kafka.close();
    this.redis.close();
  }

  /** The prefix begins the transactional id, the changelog's name, and the name of each output. */
  private transactionHasOutputs(): boolean {
    const request = this.kafka.last("AddPartitionsToTxn")?.request.toString("latin1") ?? "";
    return request.split(this.prefix).length - 1 > 2;
  }
}
