import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import { afterAll, expect, it } from "vitest";
import { openInputs } from "../../../services/producer/files/inputs.js";
import { Failure } from "../../../shared/process/errors.js";

const folder = mkdtempSync(join(tmpdir(), "inputs-"));
const defaults = { measure: [], timezone: "UTC", maxFuture: 60_000, maxInvalid: Infinity, say() {}, onReject() {} };
afterAll(() => rmSync(folder, { recursive: true }));

async function read(files, options = {}) {
  const paths = Object.keys(files).map((name) => join(folder, name));
  Object.values(files).forEach((content, index) => content !== null && writeFileSync(paths[index], content));
  const rejects = [];
  const onReject = ({ reason, source }) => rejects.push(`${source.slice(folder.length + 1)} ${reason}`);
  const inputs = await openInputs(paths, { ...defaults, onReject, ...options });
  const counts = structuredClone(inputs.counts);
  const messages = [];
  for await (const { rows } of inputs.portions) messages.push(...Array.from(rows, (row) => JSON.parse(row.json)));
  await inputs.close();
  return { messages, rejects, counts };
}

it("merges files in stable time order, as standard messages", async () => {
  const { messages } = await read({
    "a.csv": "\ufeffSymbol,Time,Price,Size,venue\r\nA,1700000002,1.50,0,X\r\nB,1700000001,NA,,Y",
    "b.jsonl": '{"key":"C","ts":1700000001000999999,"price":3,"title":"hi"}\n[{"key":"D","time":5,"price":4}]\n',
  });
  expect(messages).toEqual([
    { key: "D", price: 4, time: "1970-01-01T00:00:05.000Z" },
    { key: "B", price: null, time: 1700000001000, venue: "Y" },
    { key: "C", price: 3, time: 1700000001000, text: "hi" },
    { key: "A", price: 1.5, time: 1700000002000, volume: 0, venue: "X" },
  ]);
});

it("keeps groups and measures under their names, and lets nothing shadow a standard name", async () => {
  const file = { "a.csv": "symbol,close,price,volume,qty,__proto__\nA,1,2,3,,p\n" };
  const layout = { priceField: "close", volumeField: "qty", groupField: "symbol", measure: ["close"] };
  const [message] = (await read(file, layout)).messages;
  expect(Object.entries(message)).toEqual([
    ["key", "A"],
    ["price", 1],
    ["time", expect.any(Number)],
    ["symbol", "A"],
    ["close", "1"],
    ["__proto__", "p"],
  ]);
  await expect(read(file, { ...layout, measure: ["price"] })).rejects.toThrow('"price" cannot be a group or a measure');
});

it("gives rows with no key or time the file's name and the time of reading", async () => {
  const beforeMs = Date.now();
  const { messages } = await read({ "ACME.csv": "price\n3\n1\n2\n" });
  expect(messages.map(({ key, price }) => key + price)).toEqual(["ACME3", "ACME1", "ACME2"]);
  expect(messages[0].time).toBeGreaterThanOrEqual(beforeMs);
  expect((await read({ "ACME.csv": "price\n3\n" }, { key: "K" })).messages[0].key).toBe("K");
});

it("reports each bad row with its line, and loses no good one", async () => {
  const lines = [
    "key,price,text",
    'A,1,"two',
    'lines, ""quoted"""',
    "",
    "B,x,",
    ",2,",
    "C,1,5,",
    'D,3,"open',
    "E,4,\xc3\xa9",
    'F,5,12" pan',
    "\xff,6,",
    'G,7,"open',
    "H,8,",
  ];
  const { messages, rejects, counts } = await read({ "a.csv": Buffer.from(lines.join("\n"), "latin1") });
  expect(messages.map(({ key, text }) => [key, text])).toEqual([
    ["A", 'two\nlines, "quoted"'],
    ["E", "é"],
    ["F", '12" pan'],
    ["H", undefined],
  ]);
  expect(rejects).toEqual([
    "a.csv:5 bad-price",
    "a.csv:6 no-key",
    ...[7, 8, 11, 12].map((line) => `a.csv:${line} invalid-json`),
  ]);
  expect(counts).toMatchObject({ valid: 4, blank: 1, invalid: 6 });
  expect(counts.reasons.get("bad-row")).toBe(4);
});

it("takes no date for epoch seconds unless told to", async () => {
  const file = { "a.csv": "date,price\n20240131,1\n45322,2\n" };
  expect((await read(file)).rejects).toEqual(["a.csv:3 bad-time"]);
  expect((await read(file, { timeUnit: "s" })).counts.valid).toBe(2);
});

it.each([
  ["gone.csv", null, /gone.csv: no such file/],
  ["a.csv", "key,cost\nA,1\n", /a.csv has no price column.*"cost".*--price-field/],
  ["a.jsonl", '{"key":"A","cost":1}\n', /a.jsonl has no price column.*--price-field/],
  ["a.csv", "price,price\n1,2\n", /more than one column "price"/],
])("refuses %s holding %j", async (name, content, message) => {
  const error = await read({ [name]: content }).catch((error) => error);
  expect(error).toBeInstanceOf(Failure);
  expect(error.message).toMatch(message);
});

it.each([
  ["time,price\n1700000009,1\n", "1700000001,2\n"],
  ['{"time":1700000009,"price":1}\n', '{"time":1700000001,"price":2}\n'],
])("yields each line of stdin as it arrives, until closed", async (first, second) => {
  const stdin = new PassThrough();
  const inputs = await openInputs(["-"], defaults, stdin);
  const batches = inputs.portions[Symbol.asyncIterator]();
  stdin.write(first);
  expect([...(await batches.next()).value.rows]).toMatchObject([{ key: "stdin", time: 1700000009000 }]);
  stdin.write(second);
  expect([...(await batches.next()).value.rows]).toMatchObject([{ time: 1700000001000 }]);
  expect(inputs.counts.valid).toBe(2);
  const waiting = batches.next();
  await inputs.close();
  expect((await waiting).done).toBe(true);
});

it("says once where a time may not be what was meant", async () => {
  const said = [];
  const file = { "a.csv": "key,time,price\nA,1700000000,1\nA,45322.4,1\nA,45323.4,1\nB,,3\nB,,3\n" };
  await read(file, { say: (line) => said.push(line) });
  expect(said).toEqual([
    expect.stringMatching(/a.csv:3: .*1970/),
    expect.stringMatching(/a.csv:5: .*time of reading/),
    expect.stringMatching(/^Read /),
  ]);
});
