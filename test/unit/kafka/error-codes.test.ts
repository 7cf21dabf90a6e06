import { createRequire } from "node:module";
import { expect, it } from "vitest";
import { Failure } from "../../../shared/process/errors.js";
import { BrokerError, check, Code } from "../../../shared/clients/kafka/protocol/error-codes.js";

// Another client's reading of the protocol guide.
const { errorCodes } = createRequire(import.meta.url)("kafkajs/src/protocol/error.js");

function thrownFor(code: number) {
  try {
    check(code, "a request");
  } catch (error) {
    return error;
  }
}
const isRepeated = (error) => error instanceof BrokerError && (error.busy || error.moved);

it("repeats a request for the errors that kafkajs calls retriable, and for no others", () => {
  const known = errorCodes.filter(({ code }) => Object.values(Code).includes(code));
  expect(known.length).toBeGreaterThan(60);
  const differing = known.filter(({ code, retriable }) => isRepeated(thrownFor(code)) !== retriable);
  expect(differing.map(({ type }) => type)).toEqual([]);
});

it("stops for a missing right, and starts again for a fenced producer or an unknown code", () => {
  expect(thrownFor(Code.TOPIC_AUTHORIZATION_FAILED)).toBeInstanceOf(Failure);
  for (const code of [Code.PRODUCER_FENCED, 999]) expect(thrownFor(code)).toMatchObject({ busy: false, moved: false });
  expect(thrownFor(999).message).toContain("error 999");
  expect(thrownFor(0)).toBeUndefined();
});
