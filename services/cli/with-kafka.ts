import { Failure } from "../../shared/errors/errors.js";
import { Cluster } from "../../shared/kafka/cluster.js";
import { BrokerError, ConnectionError } from "../../shared/kafka/protocol/error-codes.js";
import { checkReachable } from "../../shared/kafka/topics.js";
import { type ServerSettings, serversOf } from "./settings/server-settings.js";

/** For a command that gives up when Kafka stays out of reach, and says so without a stack trace. */
export async function withKafka<T>(settings: ServerSettings, use: (cluster: Cluster) => Promise<T>): Promise<T> {
  const { kafka } = serversOf(settings);
  await checkReachable(kafka);
  try {
    return await Cluster.during(kafka, use);
  } catch (error) {
    throw error instanceof ConnectionError || error instanceof BrokerError ? new Failure(error.message) : error;
  }
}
