import { Registry } from "prom-client";
import { expect, it, onTestFinished } from "vitest";
import { parseBrokers, parseRedisUrl } from "../../shared/clients/addresses.js";
import { Cluster } from "../../shared/clients/kafka/cluster.js";
import { publishTexts } from "../../shared/clients/kafka/publish-texts.js";
import { readAll } from "../../shared/clients/kafka/read-topic.js";
import { keyText, valueText } from "../../shared/clients/kafka/records/message.js";
import { RedisClient } from "../../shared/clients/redis/redis-client.js";
import { prepare } from "../../shared/engine/kafka/admin/prepare.js";
import { derivedTopics, removePipeline } from "../../shared/engine/kafka/admin/reset.js";
import { statusOf } from "../../shared/engine/kafka/admin/status.js";
import { waitForResults } from "../../shared/engine/kafka/admin/wait.js";
import { StageService } from "../../shared/engine/kafka/stage-service.js";
import { Topology } from "../../shared/engine/kafka/topology.js";
import { jsonResult } from "../../shared/engine/stage/topics.js";
import { createLog } from "../../shared/process/log.js";
import { internalTopics } from "../support/kafka-client.js";
import { Pipeline } from "../support/pipeline.js";
import { removeRedisKeys } from "../support/redis-keys.js";
import { jsonCodec, link, source, stageOf } from "../support/strict/small-stages.js";

const [BUYS, SELLS] = [link("buys"), link("sells")];
const HELD = jsonResult("held", { compacted: true });

/** A key's buys minus its sells. At zero the key is removed. */
function openBalances(context) {
  const emit = context.emitter(HELD);
  const table = context.table({ id: "h", codec: jsonCodec(), beforeCommit: (key, held) => emit(key, held ?? null) });
  return {
    step(key, from) {
      const held = (table.get(key) ?? 0) + (from === 0 ? 1 : -1);
      if (held === 0) table.delete(key);
      else table.set(key, held);
    },
  };
}

function routing(prefix, to) {
  const open = (context, emit = context.emitter(to)) => ({
    step: (message) => emit(valueText(message), valueText(message)),
  });
  return stageOf(to.name, [source(`${prefix}.${to.name}`)], { name: to.name, outputs: [to], open });
}

it("a stage with two inputs restarts, writes tombstones, and is known to wait, status and reset", async () => {
  const { prefix } = Pipeline.forThisTest();
  const servers = {
    kafka: { brokers: parseBrokers(process.env.KAFKA_BROKERS) },
    redis: parseRedisUrl(process.env.REDIS_URL),
  };
  const balances = stageOf("balances", [BUYS, SELLS], { name: "balances", outputs: [HELD], open: openBalances });
  const topology = new Topology(prefix, 2, [balances, routing(prefix, BUYS), routing(prefix, SELLS)]);
  const [log, cluster, redis] = [
    createLog("error"),
    new Cluster(servers.kafka),
    await RedisClient.connect(servers.redis),
  ];
  onTestFinished(() => (cluster.close(), redis.close()));
  const publish = (name, keys) =>
    publishTexts(
      cluster,
      topology.topic(name),
      [...keys].map((key) => [null, key]),
    );
  const status = async () => (await statusOf(cluster, redis, topology)).at(-1);
  async function runToEnd(...names) {
    const [stop, stages] = [new AbortController(), names.map((name) => topology.stage(name))];
    const runs = stages.map((stage) =>
      new StageService(topology, stage, servers, log, new Registry()).run(stop.signal),
    );
    await Promise.race([waitForResults(cluster, topology, stages), ...runs]).finally(() => stop.abort());
    await Promise.all(runs);
  }
  await prepare(topology, topology.stages, servers, log);

  await Promise.all([publish("buys", "aabcd"), publish("sells", "a")]);
  await runToEnd("buys", "sells", "balances");
  await publish("sells", "bce");
  await runToEnd("sells");
  expect((await status()).lag).toBeGreaterThan(0);
  await removeRedisKeys(prefix);
  await runToEnd("balances");

  const newest = {};
  await readAll(cluster, topology.topic("held"), (messages) => {
    for (const message of messages) newest[keyText(message)] = valueText(message);
  });
  expect(newest).toEqual({ a: "1", b: null, c: null, d: "1", e: "-1" });
  expect(await status()).toMatchObject({ stage: "balances", lag: 0, stateEntries: 3 });
  await removePipeline(cluster, redis, topology, derivedTopics(topology));
  expect([await internalTopics(prefix), await removeRedisKeys(prefix)]).toEqual([[], 0]);
});
