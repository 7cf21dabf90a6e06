import { expect, it, onTestFinished } from "vitest";
import { pricePipeline } from "../../../services/cli/pipeline.js";
import { PIPELINE_SETTINGS } from "../../../services/cli/settings/pipeline-settings.js";
import { readSettings } from "../../../services/cli/settings/setting.js";
import { textMessage } from "../../../shared/clients/kafka/records/message.js";
import {
  noKafkaKey,
  oneClockAhead,
  oneKeyAhead,
  PARTITIONS,
  WINDOW,
  windowOfWindows,
} from "../../support/event-time-cases.js";
import { atSecond, START_MS } from "../../support/inputs/notation.js";
import { expectedCounts, sectorPipeline, SYMBOLS, tradeAt } from "../../support/sector-pipeline.js";
import { strictDriver, StrictRuntime } from "../../support/strict/strict-runtime.js";
import { RESULT_NAMES } from "../../support/verifier/verify.js";

const SEEDS = [1, 2, 3];

function builtIn(seed) {
  const settings = readSettings(PIPELINE_SETTINGS, new Map([["window", [WINDOW]]]));
  const runtime = new StrictRuntime(pricePipeline(settings), { seed, partitions: PARTITIONS });
  onTestFinished(() => runtime.close());
  return runtime;
}

/** Each message is read and committed at the time of its Kafka timestamp. */
async function sendLive(runtime, messages) {
  for (const { key = null, value, timestamp, partition } of messages) {
    runtime.now = () => timestamp;
    await runtime.send(runtime.graph.source.topic, [textMessage(key, value, { timestamp })], partition);
    await runtime.commit();
  }
}

/** Each partition is read to its end before the next, a minute after the start. */
async function sendBacklog(runtime, messages) {
  runtime.now = () => atSecond(60);
  for (let partition = 0; partition < PARTITIONS; partition++) {
    const own = messages
      .filter((message) => message.partition === partition)
      .map(({ key = null, value, timestamp = atSecond(60) }) => textMessage(key, value, { timestamp }));
    if (own.length > 0) await runtime.send(runtime.graph.source.topic, own, partition);
  }
  await runtime.commit();
}

async function afterFlush(runtime) {
  await runtime.flush();
  return Object.fromEntries(RESULT_NAMES.map((name) => [name, runtime.read(name)]));
}

async function expectAfterFlush(driver, sink, expected) {
  onTestFinished(() => driver.stop());
  await driver.flush();
  expect(await driver.read(sink)).toEqual(expected);
  expect(await driver.deadLetters()).toEqual([]);
}

const ARRIVALS = [
  { arrival: "live", send: sendLive },
  { arrival: "as a backlog", send: sendBacklog },
].flatMap((each) => SEEDS.map((seed) => ({ ...each, seed })));

it.each(SEEDS)("a backlog with no Kafka key is counted in time order (seed %i)", async (seed) => {
  const runtime = builtIn(seed);
  await sendBacklog(runtime, noKafkaKey.messages);
  noKafkaKey.check(await afterFlush(runtime));
});

it.each(ARRIVALS.flatMap((each) => [true, false].map((isKeyed) => ({ ...each, isKeyed }))))(
  "one price that is stamped ahead makes no other late ($arrival, keyed: $isKeyed, seed $seed)",
  async ({ send, isKeyed, seed }) => {
    const [runtime, { messages, check }] = [builtIn(seed), oneClockAhead(START_MS, { isKeyed })];
    await send(runtime, messages);
    check(await afterFlush(runtime));
  },
);

it.each(ARRIVALS)(
  "a key whose clock is ahead leaves the others in movers ($arrival, seed $seed)",
  async ({ send, seed }) => {
    const [runtime, { messages, check }] = [builtIn(seed), oneKeyAhead(START_MS)];
    await send(runtime, messages);
    check(runtime.read("rankings"), "before a flush");
    check((await afterFlush(runtime)).rankings, "after a flush");
  },
);

it("a derived key counts the backlogs of two partitions in full", async () => {
  const { app, sink } = sectorPipeline();
  const driver = app.test({ partitions: 3 });
  for (const [partition, key] of SYMBOLS.entries()) {
    const trades = Array.from({ length: 600 }, (_, second) => tradeAt(key, second));
    await driver.send("trades", trades, { key, partition });
  }
  await expectAfterFlush(driver, sink, expectedCounts(600));
});

it.each(SEEDS)("a derived key has no late values through crashes (seed %i)", async (seed) => {
  const { app, sink } = sectorPipeline();
  const driver = strictDriver(app, { seed });
  // The trades are sent in time order. Only crashes and uneven commits put one partition behind the other.
  for (let second = 0; second < 600; second++) {
    for (const [partition, key] of SYMBOLS.entries()) {
      await driver.send("trades", [tradeAt(key, second)], { key, partition });
    }
  }
  expect(driver.runtime.seen.crashes).toBeGreaterThan(0);
  await expectAfterFlush(driver, sink, expectedCounts(600));
});

it.each([
  { partitions: 1, isLive: false },
  { partitions: 1, isLive: true },
  { partitions: 3, isLive: false },
  { partitions: 3, isLive: true },
])(
  "a window of windows waits for the key whose window closes last (partitions: $partitions, live: $isLive)",
  async ({ partitions, isLive }) => {
    const { app, sink, ticks, expected } = windowOfWindows();
    const driver = app.test({ partitions });
    for (const tick of ticks) {
      await driver.send("ticks", [tick], { key: tick.key });
      // A read commits, and then every partition has been read to its end.
      if (isLive) await driver.read(sink);
    }
    await expectAfterFlush(driver, sink, expected);
  },
);
