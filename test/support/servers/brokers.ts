import { untilCoordinatorsAnswer } from "../../../services/cli/local-stack/coordinators.js";
import { LOOPBACK, onFreePorts } from "../../../services/cli/local-stack/free-ports.js";
import {
  LONE_BROKER,
  newClusterId,
  singleNodeProperties,
  startKafkaNode,
} from "../../../services/cli/local-stack/kafka-node.js";
import type { KafkaNodeOptions, KafkaProperties } from "../../../services/cli/local-stack/kafka-node.js";
import type { Server } from "../../../services/cli/local-stack/server.js";

const SMALL_JVM = ["-Xms128m", "-Xmx384m", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"];
const SMALL_BROKER: KafkaProperties = {
  "log.cleaner.dedupe.buffer.size": 8 * 1024 * 1024,
  // How long the cluster takes to miss a broker that was killed.
  "broker.session.timeout.ms": 4000,
  "broker.heartbeat.interval.ms": 500,
};

export const startSmallNode = (options: KafkaNodeOptions): Promise<Server> =>
  startKafkaNode({
    ...options,
    properties: { ...SMALL_BROKER, ...options.properties },
    jvmFlags: [...SMALL_JVM, ...(options.jvmFlags ?? [])],
  });

export function startBroker(properties: KafkaProperties = {}) {
  return onFreePorts(2, async ([port, controllerPort]) => {
    const server = await startSmallNode({
      properties: { ...singleNodeProperties(port, controllerPort), ...properties },
    });
    await untilCoordinatorsAnswer(port);
    return { server, address: `${LOOPBACK}:${port}` };
  });
}

/** Three nodes, each a broker and a controller, whose index is their id. Topics default to one copy, as in Kafka. */
export function startThreeBrokers(properties: KafkaProperties = {}) {
  return onFreePorts(6, async (ports) => {
    const ids = [0, 1, 2];
    const addresses = ids.map((id) => `${LOOPBACK}:${ports[id]}`);
    const controllers = ids.map((id) => `${LOOPBACK}:${ports[3 + id]}`);
    const clusterId = newClusterId();
    const propertiesOf = (id: number) => ({
      ...LONE_BROKER,
      "node.id": id,
      listeners: `PLAINTEXT://${addresses[id]},CONTROLLER://${controllers[id]}`,
      "advertised.listeners": `PLAINTEXT://${addresses[id]}`,
      "controller.quorum.voters": ids.map((each) => `${each}@${controllers[each]}`).join(","),
      "offsets.topic.replication.factor": 3,
      "transaction.state.log.replication.factor": 3,
      "transaction.state.log.min.isr": 2,
      ...properties,
    });
    const starts = await Promise.allSettled(
      ids.map((id) => startSmallNode({ clusterId, properties: propertiesOf(id) })),
    );
    const nodes = starts.flatMap((start) => (start.status === "fulfilled" ? [start.value] : []));
    const stop = async () => void (await Promise.all(nodes.map((node) => node.stop())));
    const failed = starts.find((start) => start.status === "rejected");
    if (failed) throw await stop().then(() => failed.reason);
    await untilCoordinatorsAnswer(ports[0]);
    return { nodes, address: addresses.join(","), stop };
  });
}
