import { untilCoordinatorsAnswer } from "./coordinators.js";
import { LOOPBACK, onFreePorts } from "./free-ports.js";
import { kafkaProblems } from "./kafka-install.js";
import { singleNodeProperties, startKafkaNode } from "./kafka-node.js";
import { missing } from "./missing-prerequisite.js";
import { redisProblems } from "./redis-install.js";
import { startRedisNode } from "./redis-node.js";
import type { Server } from "./server.js";

export { MissingPrerequisite } from "./missing-prerequisite.js";

export interface LocalStackOptions {
  kafka: boolean;
  redis: boolean;
  jvmFlags?: readonly string[];
  say: (line: string) => void;
  /** Cancels the start, which then rejects with the signal's reason. After the start, use `stop` instead. */
  signal?: AbortSignal;
}

export interface LocalStack {
  kafkaBrokers?: string;
  redisUrl?: string;
  /** Kills the servers and deletes their data. */
  stop(): Promise<void>;
}

/** Starts a real Kafka, a real Redis or both, on free loopback ports. A start that fails leaves nothing behind. */
export async function startLocalStack(options: LocalStackOptions): Promise<LocalStack> {
  const { kafka, redis, jvmFlags, say, signal } = options;
  const problems = await findProblems(kafka, redis);
  // Ctrl-C also kills the version checks. Do not report that as a missing program.
  signal?.throwIfAborted();
  if (problems.length > 0) throw missing(...problems);

  const servers: Server[] = [];
  const stop = async (): Promise<void> => void (await Promise.all(servers.map((server) => server.stop())));
  const startRedis = async ([port]: number[]): Promise<string> => {
    servers.push(await startRedisNode({ port, say, signal }));
    return `redis://${LOOPBACK}:${port}`;
  };
  const startKafka = async ([port, controllerPort]: number[]): Promise<string> => {
    const properties = singleNodeProperties(port, controllerPort);
    servers.push(await startKafkaNode({ properties, jvmFlags, say, signal }));
    await untilCoordinatorsAnswer(port, signal);
    return `${LOOPBACK}:${port}`;
  };

  try {
    // Redis starts in milliseconds, so starting the two in parallel would save no time.
    const redisUrl = redis ? await onFreePorts(1, startRedis) : undefined;
    const kafkaBrokers = kafka ? await onFreePorts(2, startKafka) : undefined;
    return { kafkaBrokers, redisUrl, stop };
  } catch (error) {
    await stop();
    signal?.throwIfAborted();
    throw error;
  }
}

async function findProblems(kafka: boolean, redis: boolean): Promise<string[]> {
  if ((kafka || redis) && process.platform === "win32") {
    return ["The local servers need Linux or macOS. On Windows, install WSL and run this there."];
  }
  return [...(kafka ? await kafkaProblems() : []), ...(redis ? await redisProblems() : [])];
}
