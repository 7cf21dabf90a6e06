import fc from "fast-check";
import { expect, it } from "vitest";
import { FEED_NAMES, knownFeed } from "../../../shared/prices/feeds/known-feeds.js";
import { MAX_MESSAGE_BYTES, MAX_MESSAGE_EVENTS } from "../../../shared/prices/events/limits.js";
import { createMessageParser } from "../../../shared/prices/events/message-parser.js";
import { textMessage } from "../../../shared/clients/kafka/records/message.js";
import { damaged } from "../../support/inputs/damaged.js";
import { holds } from "../../support/property.js";
import { MS, SAMPLES, wrapped } from "./feed-samples.js";
import { outcomesOf, PLAIN_LAYOUT } from "./outcomes.js";

const parsers = new Map(
  [undefined, ...FEED_NAMES].map((feed) => [feed, createMessageParser({ ...PLAIN_LAYOUT, feed: knownFeed(feed) })]),
);
const connect = wrapped(
  { key: "X", price: "MDk=", time: MS, volume: { scale: 1, value: "AQ==" } },
  {
    price: { name: "org.apache.kafka.connect.data.Decimal", parameters: { scale: "2" } },
    time: { name: "io.debezium.time.Timestamp" },
    volume: { name: "io.debezium.data.VariableScaleDecimal" },
  },
);
const seeds = fc.oneof(
  fc.constantFrom(...SAMPLES),
  fc.constantFrom({ trade: connect }, { trade: { key: "X", price: 1.5, time: MS } }),
);
const oddValue = fc.oneof(
  fc.jsonValue({ maxDepth: 2 }),
  fc.constantFrom(1e300, -1e19, "9".repeat(20), "", [[]], { toString: 1 }),
);

/** Replaces the value that a walk by `steps` comes to. */
function replaced(value, [step, ...steps], other) {
  const names = typeof value === "object" && value !== null ? Object.keys(value) : [];
  if (step === undefined || names.length === 0) return other;
  const name = names[step % names.length];
  return Object.assign(Array.isArray(value) ? [] : {}, value, { [name]: replaced(value[name], steps, other) });
}

function expectOutcomes(feed, bytes) {
  const outcomes = outcomesOf(parsers.get(feed), { ...textMessage(null, ""), bytes, valueEnd: bytes.length });
  const isEvent = ({ key, time, price, volume }) =>
    key?.length > 0 && Number.isInteger(time) && Math.abs(price) !== Infinity && volume >= 0;
  expect(outcomes.length).toBeGreaterThan(0);
  expect(outcomes.filter((each) => !(each === "blank" || each.reason || isEvent(each)))).toEqual([]);
}

it("gives events, rejects or a blank for damaged bytes", () => {
  const cases = seeds.chain(({ feed, trade }) =>
    fc.tuple(fc.constant(feed), damaged(Buffer.from(JSON.stringify(trade)))),
  );
  holds(
    fc.property(cases, ([feed, bytes]) => expectOutcomes(feed, bytes)),
    2000,
  );
});

it("does so with any value in any place", () => {
  const walk = fc.array(fc.nat(20), { minLength: 1, maxLength: 6 });
  holds(
    fc.property(seeds, walk, oddValue, ({ feed, trade }, steps, other) =>
      expectOutcomes(feed, Buffer.from(JSON.stringify(replaced(trade, steps, other)))),
    ),
    3000,
  );
});

it.each([
  ["bytes", " ".repeat(MAX_MESSAGE_BYTES + 1)],
  ["events", `[${"1,".repeat(MAX_MESSAGE_EVENTS)}1]`],
])("gives one reject for a message of too many %s", (_, text) => {
  expect(outcomesOf(parsers.get(undefined), textMessage(null, text))).toMatchObject([{ reason: "too-large" }]);
});
