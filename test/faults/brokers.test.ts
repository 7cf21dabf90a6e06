import { expect, it, onTestFinished } from "vitest";
import { Cluster } from "../../shared/clients/kafka/cluster.js";
import { FIND_COORDINATOR } from "../../shared/clients/kafka/protocol/apis.js";
import { check } from "../../shared/clients/kafka/protocol/error-codes.js";
import { parseBrokers } from "../../shared/clients/addresses.js";
import { asAdmin } from "../support/kafka-client.js";
import { Pipeline } from "../support/pipeline.js";
import { startThreeBrokers } from "../support/servers/brokers.js";
import { LiveProduce } from "../support/servers/live-produce.js";
import { metricOf, untilFlowing } from "../support/servers/probes.js";
import { until } from "../support/until.js";
import { DEFAULT_SETTINGS, flagsOf } from "../support/verifier/settings.js";
import { assertExact } from "../support/verifier/verify.js";

it("of three brokers, a leader, the group coordinator and the transaction coordinator are killed in turn", async () => {
  const kafka = await startThreeBrokers();
  onTestFinished(kafka.stop);
  const brokers = parseBrokers(kafka.address);
  const pipeline = Pipeline.forThisTest([...flagsOf(DEFAULT_SETTINGS), "--partitions", "3"], {
    KAFKA_BROKERS: kafka.address,
  });
  const up = await pipeline.start();
  const load = new LiveProduce(pipeline, 11);
  await untilFlowing(up);

  const topics = async () => (await asAdmin((admin) => admin.fetchTopicMetadata(), kafka.address)).topics;
  const partitions = async () => (await topics()).flatMap((topic) => topic.partitions);
  expect(new Set((await partitions()).map(({ replicas }) => replicas.length))).toEqual(new Set([3]));

  const leaderOf = async (name: string) => (await topics()).find((topic) => topic.name === name)!.partitions[0].leader;
  const coordinatorOf = (key: string, isTransaction: 0 | 1) =>
    Cluster.during({ brokers }, (cluster) =>
      cluster.retry(async () => {
        const { error, port } = await cluster.askAnyBroker(FIND_COORDINATOR, { key, isTransaction });
        check(error, key);
        return brokers.findIndex((broker) => broker.port === port);
      }),
    );
  const victims = [
    () => leaderOf(pipeline.topic("internal.processor-changelog")),
    () => coordinatorOf(`${pipeline.prefix}.processor`, 0),
    () => coordinatorOf(`${pipeline.prefix}.processor.0`, 1),
  ];
  for (const victim of victims) {
    const node = kafka.nodes[await victim()];
    await node.kill();
    await untilFlowing(up);
    if (victim === victims.at(-1)) break;
    await node.restart();
    await until(
      "all copies to catch up",
      async () => (await partitions()).every(({ isr }) => isr.length === 3),
      90_000,
    );
  }

  assertExact(await load.finish(), await pipeline.finalResults());
  expect(await metricOf(up, "lost_input_offsets_total")).toBe(0);
});
