import { randomBytes } from "node:crypto";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { LOOPBACK } from "./free-ports.js";
import { GuardedFolder } from "./guarded-folder.js";
import { installKafka } from "./kafka-install.js";
import type { Progress } from "./progress.js";
import { runToEnd } from "./run-to-end.js";
import { Server } from "./server.js";

export type KafkaProperties = Record<string, string | number | boolean>;

export interface KafkaNodeOptions extends Progress {
  /** Everything in server.properties except `log.dirs`. */
  properties: KafkaProperties;
  /** All nodes of a cluster need the same id: see `newClusterId`. */
  clusterId?: string;
  /** More arguments for `kafka-storage format`, such as `--add-scram`. */
  formatArguments?: readonly string[];
  /** More flags for the broker's JVM, which override ours. */
  jvmFlags?: readonly string[];
}

/** Properties for a single, short-lived broker. They do not include its addresses. */
export const LONE_BROKER: KafkaProperties = {
  "process.roles": "broker,controller",
  "node.id": 1,
  "controller.listener.names": "CONTROLLER",
  "num.partitions": 4,
  "offsets.topic.num.partitions": 1,
  "offsets.topic.replication.factor": 1,
  "transaction.state.log.num.partitions": 1,
  "transaction.state.log.replication.factor": 1,
  "transaction.state.log.min.isr": 1,
  "group.initial.rebalance.delay.ms": 0,
  "log.segment.delete.delay.ms": 1000,
};

const PROPERTIES_FILE = "server.properties";
const JVM_FLAGS = [
  // Verifying Kafka's classes only slows the start. The flag is deprecated, so a later JVM may not know it.
  "-XX:+IgnoreUnrecognizedVMOptions",
  "-XX:+UnlockDiagnosticVMOptions",
  "-XX:-BytecodeVerificationRemote",
  // A killed JVM would leave its counters and unpacked native libraries in the system's temporary folder.
  "-XX:-UsePerfData",
  "-Djava.io.tmpdir=.",
  "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
];
// The formatter starts faster without the optimising compiler. The broker keeps it, to reach full speed.
const FORMAT_FLAGS = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"];
const BROKER_FLAGS = [
  "-Xms512m",
  "-Xmx1g",
  "-Dorg.slf4j.simpleLogger.showDateTime=true",
  "-Dorg.slf4j.simpleLogger.log.kafka.server.KafkaRaftServer=info",
];

export function singleNodeProperties(port: number, controllerPort: number): KafkaProperties {
  return {
    ...LONE_BROKER,
    listeners: `PLAINTEXT://${LOOPBACK}:${port},CONTROLLER://${LOOPBACK}:${controllerPort}`,
    "advertised.listeners": `PLAINTEXT://${LOOPBACK}:${port}`,
    "controller.quorum.voters": `1@${LOOPBACK}:${controllerPort}`,
  };
}

export function newClusterId(): string {
  const id = randomBytes(16).toString("base64url");
  // The formatter would read an id that starts with a dash as a flag.
  return id.startsWith("-") ? newClusterId() : id;
}

/** Formats and starts one KRaft node. It is ready only when it has a quorum, so start all nodes in parallel. */
export async function startKafkaNode(options: KafkaNodeOptions): Promise<Server> {
  const { properties, clusterId = newClusterId(), formatArguments = [], jvmFlags = [], say, signal } = options;
  const { java, classPath } = await installKafka(options);
  say?.("Starting Kafka…");
  const jvm = [java, ...JVM_FLAGS, "-cp", classPath];
  const format = ["kafka.tools.StorageTool", "format", "-t", clusterId, "-c", PROPERTIES_FILE, ...formatArguments];
  const command = [...jvm, ...BROKER_FLAGS, ...jvmFlags, "kafka.Kafka", PROPERTIES_FILE];
  const home = new GuardedFolder("kafka");
  try {
    await writeFile(join(home.path, PROPERTIES_FILE), propertiesText({ ...properties, "log.dirs": "data" }));
    await runToEnd(home, "format Kafka's storage", [...jvm, ...FORMAT_FLAGS, ...format], signal);
    const server = new Server({ name: "Kafka", command, readyLine: /Kafka Server started/ }, home, say);
    await server.restart(signal);
    return server;
  } catch (error) {
    await home.remove();
    throw error;
  }
}

// Java reads the file as Latin-1, with backslash escapes.
function propertiesText(properties: KafkaProperties): string {
  const escape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return Object.entries(properties)
    .map(([name, value]) => `${name}=${String(value).replace(/[^ -~]|\\/g, escape)}\n`)
    .join("");
}
