// node test/bench/formats.js [--events 2e6] [--rounds 2]
// The rate of Avro and Protobuf as a share of JSON's, for the same events: in the intake's step alone, and while `up`
// drains a backlog on Kafka. It exits with 1 if plain or typed Avro is below half of JSON's rate on Kafka.
import { readFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { intakeStage } from "../../dist/services/intake/intake.js";
import { messageOfRecord } from "../../dist/shared/clients/kafka/records/raw-record.js";
import { INTERRUPTION } from "../../dist/shared/engine/state/interruption.js";
import { publishBulk, readBulk, removeBulk } from "../support/bulk.js";
import { avroWriter, protobufWriter, record, unscaled } from "../support/framed.js";
import { startSchemaRegistry } from "../support/servers/schema-registry.js";
import { freshPrefix, runCli, withServers, withUp } from "./setting-up.js";

const KEYS = 1000;
const TICKS_PER_SECOND = 100;
/** The fastest pass counts. */
const STEP = { messages: 20_000, passes: 50 };

const eventAt = (i) => ({
  key: `K${i % KEYS}`,
  price: (10_000 + ((i * 7919) % 101)) / 100,
  time: 1.7e12 + Math.floor(i / 10),
  volume: 1 + (i % 500),
});

/** By name, a function that makes the Kafka key and value of an event. */
async function formatsIn({ register }) {
  const avro = async (subject, schema) => avroWriter(await register(subject, JSON.stringify(schema)), schema);
  const key = await avro("key", record("Key", { symbol: "string" }));
  const plain = await avro("plain", record("Plain", { key: "string", price: "double", time: "long", volume: "long" }));
  const typed = await avro(
    "typed",
    record("Typed", {
      symbol: "string",
      price: ["null", { type: "bytes", logicalType: "decimal", precision: 18, scale: 2 }],
      time: { type: "long", logicalType: "timestamp-micros" },
      volume: ["null", "double"],
    }),
  );
  const text = 'syntax = "proto3"; message M { string key = 1; double price = 2; int64 time = 3; int64 volume = 4; }';
  const protobuf = protobufWriter(await register("protobuf", text, "PROTOBUF"), text, "M");
  const keys = new Map(Array.from({ length: KEYS }, (_, i) => [`K${i}`, key({ symbol: `K${i}` })]));
  return {
    JSON: (event) => [Buffer.from(event.key), Buffer.from(JSON.stringify(event))],
    Avro: (event) => [Buffer.from(event.key), plain(event)],
    "Avro, typed, framed key": ({ key: symbol, price, time, volume }) => [
      keys.get(symbol),
      typed({ symbol, price: unscaled(Math.round(price * 100), 2), time: time * 1000, volume }),
    ],
    Protobuf: (event) => [Buffer.from(event.key), protobuf(event)],
  };
}

/** As in a fetch, the messages share one buffer. */
function batchOf(encode) {
  const messages = Array.from({ length: STEP.messages }, (_, i) => {
    const [key, value] = encode(eventAt(i));
    return messageOfRecord({ key, value, headers: [] }, Date.now());
  });
  const bytes = Buffer.concat(messages.map((message) => message.bytes));
  let at = 0;
  return messages.map(({ bytes: own, keyStart, keyEnd, valueStart, valueEnd, timestamp }, offset) => {
    const start = (at += own.length) - own.length;
    const key = { keyStart: start + keyStart, keyEnd: start + keyEnd };
    return {
      bytes,
      ...key,
      valueStart: start + valueStart,
      valueEnd: start + valueEnd,
      standard: false,
      timestamp,
      offset,
    };
  });
}

/** Events a second through the intake's step, with outputs that go nowhere. */
async function stepRate(encode, url) {
  const valid = { count: 0 };
  let fetch;
  const context = {
    nowMs: Date.now(),
    givenUp: new AbortController().signal,
    progress: { sawTime() {}, sawTimestamp() {} },
    emitter: () => () => {},
    tally: (_, outcome) => (outcome === "valid" ? valid : { count: 0 }),
    waitFor(wanted) {
      fetch = wanted;
      throw INTERRUPTION;
    },
  };
  const layout = { measure: [], timezone: "UTC", maxFuture: 60_000 };
  const task = intakeStage({}, layout, {}, { url }).operators[0].open(context);
  const messages = batchOf(encode);
  while (valid.count === 0) {
    try {
      task.step(messages[0]);
    } catch (error) {
      if (error !== INTERRUPTION) throw error;
      await fetch(console.error);
    }
  }
  let bestMs = Infinity;
  for (let pass = 0; pass < STEP.passes; pass++) {
    const startedAt = performance.now();
    for (const message of messages) task.step(message);
    bestMs = Math.min(bestMs, performance.now() - startedAt);
  }
  if (valid.count !== 1 + STEP.passes * STEP.messages) throw new Error("some events were not valid");
  return (STEP.messages / bestMs) * 1000;
}

/** From the start of `up` until all results are written. */
async function costOnKafka(input, events, url) {
  const prefix = freshPrefix();
  try {
    const variables = { PRICESTREAM_PREFIX: prefix, PRICESTREAM_INPUT: input, PRICESTREAM_SCHEMA_REGISTRY: url };
    const startedAt = performance.now();
    const cost = await withUp(variables, async ({ pid, wait }) => {
      await wait();
      const [user, system] = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ").slice(11).map(Number);
      return { seconds: (performance.now() - startedAt) / 1000, cpuSeconds: (user + system) / TICKS_PER_SECOND };
    });
    let count = 0;
    await readBulk(`${prefix}.groups`, (row) => (count = row.count));
    if (count !== events) throw new Error(`${count} of ${events} events were counted`);
    return cost;
  } finally {
    await runCli(["reset", "--yes", "--prefix", prefix, "--input", input]);
    await removeBulk([`${prefix}.reference`]);
  }
}

const text = (value) => ({ type: "string", default: value });
const { values } = parseArgs({ options: { events: text("2e6"), rounds: text("2") } });
const [events, rounds] = [Number(values.events), Number(values.rounds)];
if (![events, rounds].every((count) => Number.isInteger(count) && count > 0)) throw new Error("give whole numbers");

async function publish(count, encode) {
  const input = `${freshPrefix()}.input`;
  await publishBulk(input, count, eventAt, (writer, event) => {
    const [key, value] = encode(event);
    writer.writeRecord({ key, value, headers: [] });
  });
  return { input, count, seconds: Infinity, cpuSeconds: Infinity };
}

await withServers(async () => {
  const registry = await startSchemaRegistry();
  const runs = [];
  try {
    const formats = await formatsIn(registry);
    // The time of a run with one event is taken off the others, or start-up would bring the ratios closer to 1.
    runs.push(await publish(1, formats.JSON));
    for (const [name, encode] of Object.entries(formats)) {
      runs.push({ name, step: await stepRate(encode, registry.url), ...(await publish(events, encode)) });
    }
    for (let round = 0; round < rounds; round++) {
      for (const run of runs) {
        const cost = await costOnKafka(run.input, run.count, registry.url);
        for (const name of Object.keys(cost)) run[name] = Math.min(run[name], cost[name]);
      }
    }
  } finally {
    await registry.server.stop();
    await removeBulk(runs.map(({ input }) => input));
  }
  const rows = runs.slice(1).map((run) => ({
    ...run,
    kafka: events / (run.seconds - runs[0].seconds),
    cpu: events / (run.cpuSeconds - runs[0].cpuSeconds),
  }));
  if (rows.some(({ kafka }) => kafka <= 0)) throw new Error("the runs were too short to measure: give more --events");
  const share = (row, measure) => Number((row[measure] / rows[0][measure]).toFixed(2));
  const figuresOf = (row) => ({
    "step, events/s": Math.round(row.step),
    "step, of JSON": share(row, "step"),
    "Kafka, events/s": Math.round(row.kafka),
    "Kafka, of JSON": share(row, "kafka"),
    "per CPU second, of JSON": share(row, "cpu"),
  });
  console.table(Object.fromEntries(rows.map((row) => [row.name, figuresOf(row)])));
  if (rows.some((row) => row.name.startsWith("Avro") && share(row, "kafka") < 0.5)) process.exitCode = 1;
});
