// Messages from librdkafka (kcat) and from Java's client, and recordings of two exchanges.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { Cluster } from "../../shared/clients/kafka/cluster.js";
import { fetchFrom } from "../../shared/clients/kafka/fetch.js";
import { At, Attribute } from "../../shared/clients/kafka/records/batch-layout.js";
import { parseBrokers } from "../../shared/clients/addresses.js";
import { installKafka } from "../../services/cli/local-stack/kafka-install.js";
import { outputOf } from "../support/child.js";
import { cliOutput } from "../support/cli.js";
import { requiredVariable } from "../support/environment.js";
import { parseJsonLines, toJsonLines } from "../support/json-lines.js";
import { asAdmin } from "../support/kafka-client.js";
import { Pipeline } from "../support/pipeline.js";
import { topicContents } from "../support/topic-contents.js";

const BROKERS = requiredVariable("KAFKA_BROKERS");
const CODECS = ["gzip", "snappy", "lz4", "zstd"];

const kcat = (topic, stdin, flags = []) => outputOf("kcat", ["-P", "-b", BROKERS, "-t", topic, ...flags], { stdin });

const CLIENTS = {
  librdkafka: (topic, stdin, codec) => kcat(topic, stdin, ["-z", codec, "-X", "linger.ms=200"]),
  async java(topic, stdin, codec) {
    const { java, classPath } = await installKafka();
    const jvm = [
      "-XX:TieredStopAtLevel=1",
      "-XX:+UseSerialGC",
      "-cp",
      classPath,
      "org.apache.kafka.tools.ConsoleProducer",
    ];
    const flags = [
      "--bootstrap-server",
      BROKERS,
      "--topic",
      topic,
      "--compression-codec",
      codec,
      "--batch-size",
      "500000",
    ];
    await outputOf(java, [...jvm, ...flags], { stdin });
  },
};

function storedCodecs(topic) {
  return Cluster.during({ brokers: parseBrokers(BROKERS) }, async (cluster) => {
    const [{ leader, led }] = await cluster.byLeader([{ topic, partition: 0, offset: 0 }]);
    const [{ batches }] = await fetchFrom(cluster, leader, "fetch test", led, 100);
    return batches.map(({ bytes }) => CODECS[(bytes.readInt16BE(At.attributes) & Attribute.compression) - 1]);
  });
}

it.each(Object.keys(CLIENTS).flatMap((client) => CODECS.map((codec) => [client, codec])))(
  "reads what %s compressed with %s",
  async (client, codec) => {
    const topic = Pipeline.forThisTest().topic("prices");
    await asAdmin((admin) => admin.createTopics({ topics: [{ topic, numPartitions: 1 }], waitForLeaders: false }));
    // Enough for several blocks in a batch.
    const events = Array.from({ length: 8000 }, (_, n) => ({
      key: `K${n % 7}`,
      price: n / 8,
      time: 1_700_000_000 + n,
    }));
    await CLIENTS[client](topic, toJsonLines(events), codec);
    expect(await storedCodecs(topic)).toContain(codec);
    expect((await topicContents(topic)).map(([, value]) => JSON.parse(value))).toEqual(events);
  },
);

const RECORDINGS = [
  {
    feed: "binance",
    file: "ws_binance_aggtrade.jsonl",
    count: 91,
    tradesOf: ({ data }) => [`${data.s} ${data.T} ${Number(data.p)}`],
  },
  {
    feed: "coinbase",
    file: "ws_coinbase.jsonl",
    count: 107,
    tradesOf: ({ type, product_id, time, price }) =>
      type.endsWith("match") ? [`${product_id} ${Date.parse(time)} ${Number(price)}`] : [],
  },
];

const tradesIn = (changes) => changes.map(({ key, time, price }) => `${key} ${time} ${price}`).sort();

describe.each(RECORDINGS)("the recording of $feed gives its trades", ({ feed, file, count, tradesOf }) => {
  const path = join(requiredVariable("REFERENCE_DIR"), "data/trades", file);
  const text = readFileSync(path, "utf8");
  const messages = parseJsonLines(text);
  const trades = messages.flatMap(tradesOf).sort();

  it("through kcat", async () => {
    const pipeline = Pipeline.forThisTest(["--feed", feed]);
    const service = await pipeline.start();
    await kcat(pipeline.topic("prices"), text);
    await pipeline.wait();
    expect(tradesIn(await pipeline.read("changes"))).toEqual(trades);
    const totals = await Promise.all(["valid", "blank", "rejected"].map((outcome) => service.eventsTotal(outcome)));
    expect(totals).toEqual([count, messages.length - count, 0]);
  });

  it("through run", async () => {
    expect(tradesIn(parseJsonLines(await cliOutput(["run", path, "--feed", feed, "--emit", "changes"])))).toEqual(
      trades,
    );
  });
});
