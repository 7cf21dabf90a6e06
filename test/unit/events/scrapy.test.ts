import { Readable } from "node:stream";
import { expect, it } from "vitest";
import { openInputs } from "../../../services/producer/files/inputs.js";
import { createMessageParser } from "../../../shared/prices/events/message-parser.js";
import { textMessage } from "../../../shared/clients/kafka/records/message.js";

const layout = { timezone: "UTC", maxFuture: 60_000, groupField: "room", measure: ["beds"] };
const ITEM = '{"key":["A"],"title":["Loft"],"price":[410.5],"time":["2024-01-01"],"room":["flat"],"beds":["2"]}';
const EVENT = { key: "A", text: "Loft", price: 410.5, time: 1704067200000, volume: 0, group: "flat", measures: [2] };

function parsed(json, given = layout, standard = false) {
  const found = [];
  const sink = { event: (event) => found.push(event), reject: (reason) => found.push(reason) };
  createMessageParser(given)(textMessage(null, json, { standard }), Date.now(), sink);
  return found;
}

it("reads a list of one as its value, in a message", () => {
  expect(parsed(ITEM)).toMatchObject([EVENT]);
});

it("reads the same from a file", async () => {
  const options = { ...layout, maxInvalid: 0, say() {}, onReject() {} };
  const inputs = await openInputs(["-"], options, Readable.from([Buffer.from(ITEM)]));
  const events = [];
  for await (const { rows } of inputs.portions)
    events.push(...[...rows].flatMap(({ json }) => parsed(json, layout, true)));
  expect(events).toMatchObject([EVENT]);
});

it("takes an empty list as missing, does not choose among several prices, and still follows an index", () => {
  expect(parsed('{"key":"A","price":[]}')).toMatchObject([{ price: NaN }]);
  expect(parsed('{"key":"A","price":[1,2]}')).toEqual(["bad-price"]);
  expect(parsed('{"key":"A","p":[7]}', { ...layout, priceField: "p.0" })).toMatchObject([{ price: 7 }]);
});
