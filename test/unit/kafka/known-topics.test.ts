import { expect, it } from "vitest";
import { KnownTopics } from "../../../shared/clients/kafka/known-topics.js";
import { StaleAnswer } from "../../../shared/clients/kafka/protocol/error-codes.js";

const info = (id, ...leaderEpochs) => ({ id, leaders: [], leaderEpochs, replicas: 1 });
const SECOND = { topic: "t", partition: 1 };

it("never goes back to an older leader of the same topic", () => {
  const topics = new KnownTopics();
  topics.learn("t", info("a", 0, 5));
  topics.expire();
  expect(() => topics.learn("t", info("a", 1, 4))).toThrow(StaleAnswer);
  expect([topics.get("t"), topics.leaderEpoch(SECOND)]).toEqual([undefined, 5]);
  topics.learn("t", info("b", 0, 0));
  expect(topics.leaderEpoch(SECOND)).toBe(0);
});

it("refuses another topic of a pinned one's name", () => {
  const topics = new KnownTopics();
  topics.pin("t", "a");
  expect(() => topics.learn("t", info("b", 0))).toThrow("deleted and created again");
});
