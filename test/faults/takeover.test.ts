import { expect, it, onTestFinished } from "vitest";
import { Cluster } from "../../shared/clients/kafka/cluster.js";
import { FETCH } from "../../shared/clients/kafka/protocol/apis.js";
import { parseBrokers } from "../../shared/clients/addresses.js";
import { Wiretap } from "../support/proxy/wiretap.js";
import { randomWalk } from "../support/inputs/random-walk.js";
import { Pipeline } from "../support/pipeline.js";
import { DEFAULT_SETTINGS, flagsOf } from "../support/verifier/settings.js";
import { assertExact } from "../support/verifier/verify.js";

/** The outcome of each transaction marker in a topic's first partition. */
function markersIn(topic: string): Promise<string[]> {
  const brokers = parseBrokers(process.env.KAFKA_BROKERS!);
  const partitions = [{ topic, partition: 0, leaderEpoch: -1, offset: 0, logStart: -1, maxBytes: 1e7 }];
  const request = { replica: -1, maxBytes: 1e7, sessionEpoch: -1, partitions, forgotten: [], rack: "" };
  return Cluster.during({ brokers }, async (cluster) => {
    const zeros = { maxWaitMs: 0, minBytes: 0, readCommitted: 0, sessionId: 0 };
    const [{ bytes }] = (await cluster.request(brokers[0], "control", FETCH, { ...request, ...zeros })).results;
    const markers = [];
    // In a control batch, the last byte of the one record's key is 1 for a commit.
    for (let at = 0; at < bytes.length; at += 12 + bytes.readInt32BE(at + 8)) {
      if (bytes[at + 22] & 0x20) markers.push(bytes[at + 69] === 1 ? "commit" : "abort");
    }
    return markers;
  });
}

it.for(["lives on", "is killed"])(
  "a commit that a takeover repeats stays one, when its EndTxn is lost and the owner %s",
  async (fate) => {
    const events = randomWalk(33, 200);
    const pipeline = Pipeline.forThisTest([...flagsOf(DEFAULT_SETTINGS), "--partitions", "1"]);
    const tap = await Wiretap.start(pipeline.prefix);
    onTestFinished(() => tap.close());
    const first = await pipeline.start();
    await pipeline.publish(events.slice(0, 100));
    await pipeline.wait();
    await first.stop();
    const before = await markersIn(pipeline.topic("changes"));

    const holding = tap.kafka.hold("EndTxn", "request");
    const processor = pipeline.spawn("processor", tap.env);
    const held = await holding;
    if (fate === "is killed") await processor.kill();
    held.cut();
    if (fate === "lives on") await processor.ready();
    await pipeline.start();
    await pipeline.publish(events.slice(100));

    assertExact(events, await pipeline.finalResults());
    const added = (await markersIn(pipeline.topic("changes"))).slice(before.length);
    expect(added.length).toBeGreaterThan(1);
    expect(added).not.toContain("abort");
  },
);
