import { appendFileSync, statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { FETCH, LIST_OFFSETS } from "../../shared/clients/kafka/protocol/apis.js";
import { Code } from "../../shared/clients/kafka/protocol/error-codes.js";
import { toJsonLines } from "../support/json-lines.js";
import { asAdmin } from "../support/kafka-client.js";
import { changeAnswer, decodeRequest } from "../support/proxy/kafka-protocol.js";
import { Wiretap } from "../support/proxy/wiretap.js";
import { removeRedisKeys } from "../support/redis-keys.js";
import { scratchFolder } from "../support/scratch-folder.js";
import { startBroker } from "../support/servers/brokers.js";
import { isReady, metricOf } from "../support/servers/probes.js";
import { randomWalk } from "../support/inputs/random-walk.js";
import { Pipeline } from "../support/pipeline.js";
import { DEFAULT_SETTINGS, flagsOf } from "../support/verifier/settings.js";
import { assertExact } from "../support/verifier/verify.js";

const EVENTS = randomWalk(32, 300);
const [FIRST, SECOND, THIRD] = [0, 100, 200].map((from) => EVENTS.slice(from, from + 100));
const FLAGS = [...flagsOf(DEFAULT_SETTINGS), "--partitions", "1"];

/** Answers for a topic as a leader would whose log stops at `end`, and who takes any leader epoch. */
const deposedAt = (topic: string, end: number) => (exchange) => {
  const own = (results) => results.filter((each) => each.topic === topic);
  if (exchange.name === "ListOffsets") {
    return changeAnswer(LIST_OFFSETS, exchange, ({ results }) => {
      for (const result of own(results)) result.offset = Math.min(result.offset, end);
    });
  }
  if (exchange.name !== "Fetch" || !(own(decodeRequest(FETCH, exchange).partitions)[0]?.offset > end)) return undefined;
  return changeAnswer(FETCH, exchange, ({ results }) => {
    for (const result of own(results))
      Object.assign(result, { error: Code.OFFSET_OUT_OF_RANGE, bytes: Buffer.alloc(0) });
  });
};

/** Works through two parts of the input, and returns what a leader of `name` that missed the second would answer. */
async function setUp(name: string) {
  const pipeline = Pipeline.forThisTest(FLAGS);
  const tap = await Wiretap.start(pipeline.prefix);
  onTestFinished(() => tap.close());
  const up = pipeline.spawn("up", tap.env);
  await up.ready();
  await pipeline.publish(FIRST);
  await pipeline.wait();
  const [{ high }] = await asAdmin((admin) => admin.fetchTopicOffsets(pipeline.topic(name)));
  await pipeline.publish(SECOND);
  await pipeline.wait();
  return { pipeline, tap, up, deposed: deposedAt(pipeline.topic(name), Number(high)) };
}

it.for(["prices", "internal.events"])("a deposed leader of %s does not move its reader back", async (name) => {
  const { pipeline, tap, up, deposed } = await setUp(name);
  tap.kafka.rewrite = deposed;
  await up.logs(/"level":"warn".*ends before offset \d+.*no longer the leader/);
  tap.kafka.rewrite = undefined;

  await pipeline.publish(THIRD);
  assertExact(EVENTS, await pipeline.finalResults());
  expect(await metricOf(up, "lost_input_offsets_total")).toBe(0);
  for (const api of [FETCH, LIST_OFFSETS]) {
    const asked = tap.kafka.exchanges
      .filter(({ name }) => name === api.name)
      .flatMap((each) => decodeRequest(api, each).partitions);
    expect(new Set(asked.map(({ leaderEpoch }) => leaderEpoch))).toEqual(new Set([0]));
  }
});

it.for(["kept", "emptied"])("a deposed leader of a changelog is waited out, with Redis %s", async (redis) => {
  const { pipeline, tap, up, deposed } = await setUp("internal.processor-changelog");
  await up.stop();
  if (redis === "emptied") await removeRedisKeys(pipeline.prefix);
  tap.kafka.rewrite = deposed;
  const next = pipeline.spawn("up", tap.env);
  await next.logs(/"level":"warn".*processor-changelog\/0 ends before the group's last commit/);
  expect(await isReady(next)).toBe(false);
  tap.kafka.rewrite = undefined;

  await pipeline.publish(THIRD);
  assertExact(EVENTS, await pipeline.finalResults());
});

it.for(["intake", "processor"])(
  "a deposed leader of the %s's changelog repeats nothing when the offsets have expired",
  async (stage) => {
    const { pipeline, tap, up, deposed } = await setUp(`internal.${stage}-changelog`);
    await up.stop();
    await asAdmin((admin) => admin.deleteGroups([pipeline.topic(stage)]));
    tap.kafka.rewrite = deposed;
    const next = pipeline.spawn("up", tap.env);
    await next.until(
      "it to go on, or to doubt the leader",
      async () => /no longer the leader/.test(next.stderr) || isReady(next),
    );
    tap.kafka.rewrite = undefined;

    await pipeline.publish(THIRD);
    assertExact(EVENTS, await pipeline.finalResults());
  },
);

it("a deposed leader does not make a watcher publish a file again", async () => {
  const [pipeline, folder] = [Pipeline.forThisTest(FLAGS), scratchFolder()];
  const tap = await Wiretap.start(pipeline.prefix);
  onTestFinished(() => tap.close());
  await pipeline.start();
  for (const part of [FIRST, [...SECOND, ...THIRD]]) {
    appendFileSync(join(folder, "prices.jsonl"), toJsonLines(part));
    const watcher = pipeline.spawn(["produce", "--watch", folder], tap.env);
    await watcher.logs(/Published/);
    await watcher.stop();
    tap.kafka.rewrite = deposedAt(pipeline.topic("internal.watched-files"), 0);
  }
  assertExact(EVENTS, await pipeline.finalResults());
});

it("a new leader that lacks what was read is found out by its epoch, and what replaces that is read", async () => {
  const kafka = await startBroker();
  onTestFinished(() => kafka.server.stop());
  const pipeline = Pipeline.forThisTest(FLAGS, { KAFKA_BROKERS: kafka.address });
  const segment = join(kafka.server.folder, "data", `${pipeline.topic("prices")}-0`, `${"0".repeat(20)}.log`);
  const up = await pipeline.start();
  await pipeline.publish(FIRST);
  const { size } = statSync(segment);
  await pipeline.publish(SECOND.slice(0, 50));
  await pipeline.wait();
  await up.stop();

  await kafka.server.kill();
  truncateSync(segment, size);
  await kafka.server.restart();
  // The log grows past the old position, so only the epochs can tell.
  await pipeline.publish([...SECOND.slice(50), ...THIRD]);
  const next = await pipeline.start();

  assertExact(EVENTS, await pipeline.finalResults());
  expect(next.stderr).toMatch(/"level":"error".*has a new leader that lacks the last 50 offsets/);
});
