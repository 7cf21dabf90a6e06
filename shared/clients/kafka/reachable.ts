import { Failure, messageOf } from "../../process/errors.js";
import { Cluster } from "./cluster.js";
import type { KafkaConfig } from "./kafka-config.js";
import { TokenUnavailable } from "./login/token.js";
import { ConnectionError, KafkaError } from "./protocol/error-codes.js";

const FIRST_CONTACT_MS = 3000;

/** Runs `use` with a cluster. If a problem with Kafka outlasts the retries, it is reported without a stack trace. */
export async function withCluster<T>(
  config: KafkaConfig,
  warn: (message: string) => void,
  use: (cluster: Cluster) => Promise<T>,
): Promise<T> {
  try {
    await checkReachable(config);
    return await Cluster.during(config, use, { warn });
  } catch (error) {
    throw error instanceof KafkaError ? new Failure(error.message) : error;
  }
}

/** Fails, naming the address and the cause, unless a broker answers within a few seconds. */
async function checkReachable(config: KafkaConfig): Promise<void> {
  const cluster = new Cluster(config, { retryForMs: FIRST_CONTACT_MS });
  try {
    await cluster.retry(() => cluster.listBrokers());
  } catch (error) {
    // The work itself waits longer for a token, and says so.
    if (error instanceof TokenUnavailable) return;
    if (!(error instanceof ConnectionError)) throw error;
    const hungUp = /closed|ECONNRESET|EPIPE|disconnected/i.test(error.message);
    const advice = hungUp ? ". Check --kafka-tls, --kafka-cert and --kafka-sasl against the broker's listener" : "";
    throw new Failure(`Cannot reach ${messageOf(error)}${advice}`);
  } finally {
    cluster.close();
  }
}
