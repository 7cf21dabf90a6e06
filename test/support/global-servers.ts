import { GenericContainer, getContainerRuntimeClient, Wait, type StartedTestContainer } from "testcontainers";
import { messageOf } from "../../shared/process/errors.js";
import { freePorts } from "../../services/cli/local-stack/free-ports.js";
import { KAFKA_VERSION } from "../../services/cli/local-stack/kafka-install.js";
import { LONE_BROKER } from "../../services/cli/local-stack/kafka-node.js";
import { startLocalStack, type LocalStack } from "../../services/cli/local-stack/local-stack.js";

const KAFKA_IMAGE = `apache/kafka:${KAFKA_VERSION}`;
const REDIS_IMAGE = "redis:7.4-alpine";
const REDIS_PORT = 6379;
const KAFKA_PORT = 9092;
const STARTUP_TIMEOUT_MS = 120_000;
// Under the integration tests' light load, Java's optimising compiler costs more time than it saves.
const LIGHT_JVM = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"];

type Wanted = { kafka: boolean; redis: boolean };

const say = (line: string) => console.error(line);

/** Gives the tests KAFKA_BROKERS and REDIS_URL. Projects are set up in turn, so later ones find the first one's. */
export default async function setUpServers(project: { name: string }) {
  const wanted = { kafka: !process.env.KAFKA_BROKERS, redis: !process.env.REDIS_URL };
  if (!wanted.kafka && !wanted.redis) return;
  const jvmFlags = ["integration", "operations"].includes(project.name) ? LIGHT_JVM : [];
  const servers = (await startInDocker(wanted)) ?? (await startLocalStack({ ...wanted, jvmFlags, say }));
  if (wanted.kafka) process.env.KAFKA_BROKERS = servers.kafkaBrokers;
  if (wanted.redis) process.env.REDIS_URL = servers.redisUrl;
  return async () => {
    if (wanted.kafka) delete process.env.KAFKA_BROKERS;
    if (wanted.redis) delete process.env.REDIS_URL;
    await servers.stop();
  };
}

async function startInDocker(wanted: Wanted): Promise<LocalStack | undefined> {
  const engine = await getContainerRuntimeClient().catch(() => undefined);
  if (!engine) return undefined;
  const { host } = engine.info.containerRuntime;
  const containers: StartedTestContainer[] = [];
  const servers: LocalStack = { stop: async () => void (await Promise.all(containers.map((each) => each.stop()))) };
  try {
    if (wanted.redis) {
      say(`Starting ${REDIS_IMAGE} in Docker…`);
      const redis = await redisContainer().start();
      containers.push(redis);
      servers.redisUrl = `redis://${host}:${redis.getMappedPort(REDIS_PORT)}`;
    }
    if (wanted.kafka) {
      say(`Starting ${KAFKA_IMAGE} in Docker…`);
      // A broker must know the address that it advertises before it starts, so Docker cannot choose the port.
      const [port] = await freePorts(1);
      containers.push(await kafkaContainer(host, port).start());
      servers.kafkaBrokers = `${host}:${port}`;
    }
    return servers;
  } catch (error) {
    say(`Docker could not run the servers (${messageOf(error)}), so they are started without it.`);
    await servers.stop();
    return undefined;
  }
}

function redisContainer() {
  return new GenericContainer(REDIS_IMAGE)
    .withCommand(["redis-server", "--save", ""])
    .withExposedPorts(REDIS_PORT)
    .withWaitStrategy(Wait.forLogMessage("Ready to accept connections"))
    .withStartupTimeout(STARTUP_TIMEOUT_MS);
}

function kafkaContainer(host: string, port: number) {
  // Given any property, the image drops its own file, so these are complete. The broker sends itself transaction
  // markers, and cannot reach the host's port from inside: hence INTERNAL.
  const properties = {
    ...LONE_BROKER,
    listeners: `PLAINTEXT://:${KAFKA_PORT},CONTROLLER://:9093,INTERNAL://:9094`,
    "advertised.listeners": `PLAINTEXT://${host}:${port},INTERNAL://localhost:9094`,
    "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,INTERNAL:PLAINTEXT",
    "inter.broker.listener.name": "INTERNAL",
    "controller.quorum.voters": "1@localhost:9093",
  };
  const variables = Object.entries(properties).map(([name, value]) => [
    `KAFKA_${name.toUpperCase().replaceAll(".", "_")}`,
    String(value),
  ]);
  return new GenericContainer(KAFKA_IMAGE)
    .withEnvironment(Object.fromEntries(variables))
    .withExposedPorts({ container: KAFKA_PORT, host: port })
    .withWaitStrategy(Wait.forLogMessage("Kafka Server started"))
    .withStartupTimeout(STARTUP_TIMEOUT_MS);
}
