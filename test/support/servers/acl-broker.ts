import kafkajs from "kafkajs";
import { untilCoordinatorsAnswer } from "../../../services/cli/local-stack/coordinators.js";
import { LOOPBACK, onFreePorts } from "../../../services/cli/local-stack/free-ports.js";
import { singleNodeProperties } from "../../../services/cli/local-stack/kafka-node.js";
import { asAdmin } from "../kafka-client.js";
import { textOf } from "../manual.js";
import { until } from "../until.js";
import { startSmallNode } from "./brokers.js";

const [USER, PASSWORD] = ["trader", "secret"];
const asConstant = (name: string) => name.replace(/(?<=.)[A-Z]/g, "_$&").toUpperCase();

/** The rows of the manual's table of rights, each as "Topic Read". */
export const MANUAL_RIGHTS = [
  ...textOf("docs/servers.md").matchAll(/^\| (Topic|Group|TransactionalId) +\| `(\w+)`/gm),
].map(([, resource, operation]) => `${resource} ${operation}`);

/** A broker with an authorizer. `address` lets anyone do anything; the user in `env` may do only what is granted. */
export function startAclBroker() {
  return onFreePorts(3, async ([port, userPort, controllerPort]) => {
    const listeners = `PLAINTEXT://${LOOPBACK}:${port},USERS://${LOOPBACK}:${userPort}`;
    const server = await startSmallNode({
      properties: {
        ...singleNodeProperties(port, controllerPort),
        listeners: `${listeners},CONTROLLER://${LOOPBACK}:${controllerPort}`,
        "advertised.listeners": listeners,
        "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,USERS:SASL_PLAINTEXT,CONTROLLER:PLAINTEXT",
        "listener.name.users.sasl.enabled.mechanisms": "PLAIN",
        "listener.name.users.plain.sasl.jaas.config": `org.apache.kafka.common.security.plain.PlainLoginModule required user_${USER}="${PASSWORD}";`,
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": "User:ANONYMOUS",
      },
    });
    await untilCoordinatorsAnswer(port);
    const address = `${LOOPBACK}:${port}`;
    const env = {
      KAFKA_BROKERS: `${LOOPBACK}:${userPort}`,
      PRICESTREAM_KAFKA_SASL: "plain",
      PRICESTREAM_KAFKA_USERNAME: USER,
      PRICESTREAM_KAFKA_PASSWORD: PASSWORD,
    };
    return { server, address, env, grant: (prefix: string, rights: string[]) => grant(address, prefix, rights) };
  });
}

function grant(address: string, prefix: string, rights: string[]): Promise<void> {
  const acl = rights.map((right) => ({
    resourceType: kafkajs.AclResourceTypes[asConstant(right.split(" ")[0])],
    operation: kafkajs.AclOperationTypes[asConstant(right.split(" ")[1])],
    resourceName: `${prefix}.`,
    resourcePatternType: kafkajs.ResourcePatternTypes.PREFIXED,
    permissionType: kafkajs.AclPermissionTypes.ALLOW,
    principal: `User:${USER}`,
    host: "*",
  }));
  return asAdmin(async (admin) => {
    await admin.createAcls({ acl });
    await until("the rights", async () => (await admin.describeAcls(acl.at(-1)!)).resources.length > 0);
  }, address);
}
