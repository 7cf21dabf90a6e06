import { Pipeline } from "pricestream";
import { expect, it } from "vitest";
import { framed, record } from "../../support/framed.js";
import { drive } from "../library/driver.js";
import { fakeRegistry } from "./fake-registry.js";

const TRADE = record("Trade", { price: "double", at: { type: "long", logicalType: "timestamp-millis" } });
const withContext = (value, { key, time }) => ({ key, time, price: value.price });

it.for([
  ["plain steps", (stream) => stream.map(withContext)],
  ["calls that are made in batches", (stream) => stream.mapPartitions({ map: (v, _, c) => withContext(v, c) })],
])("a source reads every format, before %s", async ([, build]) => {
  const registry = await fakeRegistry();
  const { driver, read } = drive(build, { schemaRegistry: registry.url, time: ({ at }) => Date.parse(at) });
  const text = 'syntax = "proto3"; message M { double price = 1; google.protobuf.Timestamp at = 2; }';
  const json = (price) => ({ price, at: new Date(price * 1000).toISOString() });
  const junk = framed(99, [255]);
  const values = [
    json(1),
    registry.avro(TRADE)({ price: 2, at: 2000 }),
    junk,
    registry.protobuf(text, "M")({ price: 3, at: { seconds: 3 } }),
    framed(registry.add("{}", { schemaType: "JSON" }), JSON.stringify(json(4))),
  ];
  await driver.send("in", values, { key: registry.avro("string")("AAPL") });
  expect(await read()).toEqual([1, 2, 3, 4].map((price) => ({ key: "AAPL", time: price * 1000, price })));
  expect(await driver.deadLetters()).toMatchObject([
    { key: "AAPL", error: "the registry has no schema with the id 99", value: { base64: junk.toString("base64") } },
  ]);
});

it("the test driver fails, and does not wait, if the registry does", async () => {
  const registry = await fakeRegistry();
  registry.fault = (response) => response.writeHead(401).end();
  const { send } = drive((stream) => stream, { schemaRegistry: { url: registry.url, username: "u", password: "p" } });
  await expect(send(framed(1))).rejects.toThrow("refuses the login");
  expect(registry.requests[0].headers.authorization).toBe(`Basic ${btoa("u:p")}`);
});

it.for([
  [{ schemaRegistry: "registry:8081" }, "write http"],
  [{ schemaRegistry: { url: "http://localhost", tls: { ca: "PEM" } } }, "must start with https://"],
  [{ schemaRegistry: "http://localhost", decode: String }, "not both"],
])("refuses %j", ([options, message]) => {
  expect(() => new Pipeline("test").source("in", options)).toThrow(message);
});
