import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { untilCoordinatorsAnswer } from "../../../services/cli/local-stack/coordinators.js";
import { LOOPBACK, onFreePorts } from "../../../services/cli/local-stack/free-ports.js";
import { singleNodeProperties } from "../../../services/cli/local-stack/kafka-node.js";
import { startSmallNode } from "./brokers.js";
import type { Certificates } from "./certificates.js";
import { AUDIENCE, ISSUER, KEY_SET } from "./token-server.js";

const PROTOCOLS = {
  PLAINTEXT: "PLAINTEXT",
  TLS: "SSL",
  MUTUAL: "SSL",
  SASL: "SASL_PLAINTEXT",
  SASLTLS: "SASL_SSL",
  OAUTH: "SASL_SSL",
};
const OAUTH = "org.apache.kafka.common.security.oauthbearer";
type Listener = keyof typeof PROTOCOLS;
const LISTENERS = Object.keys(PROTOCOLS) as Listener[];

/** One broker with a listener for each way to connect. SASL takes PLAIN and SCRAM, and SASLTLS only SCRAM. */
export function startSecuredBroker(certificates: Certificates, username: string, password: string) {
  const keySet = pathToFileURL(join(dirname(certificates.ca), "jwks.json"));
  writeFileSync(keySet, JSON.stringify(KEY_SET));
  return onFreePorts(LISTENERS.length + 1, async ([controllerPort, ...ports]) => {
    const listenersOn = (host: string) => LISTENERS.map((name, i) => `${name}://${host}:${ports[i]}`).join(",");
    const scram = "org.apache.kafka.common.security.scram.ScramLoginModule required;";
    const plain = `org.apache.kafka.common.security.plain.PlainLoginModule required user_${username}="${password}";`;
    const protocols = Object.entries({ ...PROTOCOLS, CONTROLLER: "PLAINTEXT" });
    const server = await startSmallNode({
      properties: {
        ...singleNodeProperties(ports[0], controllerPort),
        listeners: `${listenersOn(LOOPBACK)},CONTROLLER://${LOOPBACK}:${controllerPort}`,
        "advertised.listeners": listenersOn("localhost"),
        "listener.security.protocol.map": protocols.map((pair) => pair.join(":")).join(","),
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": certificates.server.keyStore,
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": certificates.ca,
        "listener.name.mutual.ssl.client.auth": "required",
        "listener.name.sasl.sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
        "listener.name.sasl.plain.sasl.jaas.config": plain,
        "listener.name.sasl.scram-sha-256.sasl.jaas.config": scram,
        "listener.name.sasl.scram-sha-512.sasl.jaas.config": scram,
        "listener.name.sasltls.sasl.enabled.mechanisms": "SCRAM-SHA-512",
        "listener.name.sasltls.scram-sha-512.sasl.jaas.config": scram,
        // The broker hangs up on a login that is older than this, as managed services do after some hours.
        "listener.name.sasltls.scram-sha-512.connections.max.reauth.ms": 5000,
        "listener.name.oauth.sasl.enabled.mechanisms": "OAUTHBEARER",
        "listener.name.oauth.oauthbearer.sasl.jaas.config": `${OAUTH}.OAuthBearerLoginModule required;`,
        "listener.name.oauth.oauthbearer.sasl.server.callback.handler.class": `${OAUTH}.OAuthBearerValidatorCallbackHandler`,
        "listener.name.oauth.oauthbearer.connections.max.reauth.ms": 5000,
        "sasl.oauthbearer.jwks.endpoint.url": keySet.href,
        "sasl.oauthbearer.expected.audience": AUDIENCE,
        "sasl.oauthbearer.expected.issuer": ISSUER,
        "sasl.oauthbearer.clock.skew.seconds": 0,
      },
      jvmFlags: [`-Dorg.apache.kafka.sasl.oauthbearer.allowed.urls=${keySet.href}`],
      formatArguments: [256, 512].flatMap((bits) => [
        "--add-scram",
        `SCRAM-SHA-${bits}=[name=${username},password=${password}]`,
      ]),
    });
    await untilCoordinatorsAnswer(ports[0]);
    return { server, address: (listener: Listener) => `localhost:${ports[LISTENERS.indexOf(listener)]}` };
  });
}
