import { expect, it, onTestFinished } from "vitest";
import { parseBrokers } from "../../shared/clients/addresses.js";
import { Cluster } from "../../shared/clients/kafka/cluster.js";
import { METADATA } from "../../shared/clients/kafka/protocol/apis.js";
import { deleteTopics } from "../../shared/clients/kafka/topics.js";
import { requiredVariable } from "../support/environment.js";
import { createTopic } from "../support/kafka-client.js";
import { randomPrefix } from "../support/pipeline.js";
import { changeAnswer, KAFKA } from "../support/proxy/kafka-protocol.js";
import { Proxy } from "../support/proxy/proxy.js";

/** Deletes a topic through a broker that still lists it in its next `staleAnswers` answers. */
async function deleteBehindBroker(staleAnswers: number, { newId = "", patienceMs = 30_000 } = {}) {
  const topic = `${randomPrefix()}.doomed`;
  await createTopic(topic, 1);
  const proxy = await Proxy.start(KAFKA, new URL(`kafka://${requiredVariable("KAFKA_BROKERS")}`));
  onTestFinished(() => proxy.close());
  await Cluster.during({ brokers: parseBrokers(proxy.address) }, async (cluster) => {
    const id = newId || (await cluster.topic(topic)).id;
    proxy.rewrite = (exchange) => {
      if (exchange.name !== "Metadata" || !proxy.last("DeleteTopics")) return undefined;
      return changeAnswer(METADATA, exchange, ({ topics }) => {
        const listed = topics.find(({ name }) => name === topic);
        if (!listed || staleAnswers === 0) return;
        staleAnswers--;
        Object.assign(listed, { error: 0, id });
      });
    };
    await deleteTopics(cluster, [`${topic}-never-made`, topic], patienceMs);
  });
  return { staleAnswersLeft: staleAnswers };
}

it("a deletion waits for a broker that learns of it after the controller", async () => {
  expect(await deleteBehindBroker(5)).toEqual({ staleAnswersLeft: 0 });
});

it("a deletion does not wait for a new topic of the same name", async () => {
  expect(await deleteBehindBroker(5, { newId: "ab".repeat(16) })).toEqual({ staleAnswersLeft: 4 });
});

it("a broker that never learns of a deletion is named", async () => {
  await expect(deleteBehindBroker(Infinity, { patienceMs: 200 })).rejects.toThrow(
    /broker 127\.0\.0\.1:\d+ still lists the deleted topic test-\w+\.doomed/,
  );
});
