import { expect, it, onTestFinished, vi } from "vitest";
import { closedAddress } from "../../support/closed-port.js";
import { framed, record } from "../../support/framed.js";
import { until } from "../../support/until.js";
import { NOW_MS } from "../events/outcomes.js";
import { fakeRegistry, readerOf, setUp } from "./fake-registry.js";

const TRADE = record("R", { price: "int" });
const unknown = (id) => [{ reason: "invalid-json", detail: `the registry has no schema with the id ${id}` }];

/** Stops the wall clock, and returns a function that moves it. */
function stoppedClock() {
  vi.useFakeTimers({ toFake: ["Date"], now: NOW_MS });
  onTestFinished(() => void vi.useRealTimers());
  return (ms) => vi.setSystemTime(Date.now() + ms);
}

it.for([
  [500, "{}", "it answers HTTP 500"],
  [429, "", "it answers HTTP 429"],
  [401, '{"message":"user:hunter2 is wrong"}', "it refuses the login"],
  [403, '{"error_code":40403}', "it refuses the login"],
  [404, '{"error_code":404}', "Check the URL"],
  [404, "<html>", "Check the URL"],
  [302, "", "Check the URL"],
  [200, "<html>", "Check the URL"],
  [200, "null", "Check the URL"],
  [0, "", "socket hang up"],
])("waits through HTTP %i %s, and says so once", async ([status, body, cause]) => {
  const registry = await fakeRegistry();
  const { outcomes, reports } = readerOf(registry, {}, { username: "user", password: "hunter2" });
  registry.fault = (response) => (status ? response.writeHead(status).end(body) : response.destroy());
  const reading = outcomes(registry.avro(TRADE)({ price: 1 }), "K");
  await until("a second request", () => registry.requests.length > 1);
  registry.fault = undefined;
  expect(await reading).toMatchObject([{ key: "K", price: 1 }]);
  expect(reports).toEqual([expect.stringContaining(cause), expect.stringContaining("answers again")]);
  expect(reports.join()).not.toContain("hunter2");
  expect(registry.requests[0].headers.authorization).toBe(`Basic ${btoa("user:hunter2")}`);
});

it("the wait ends when it is given up, whether the registry is gone or stops in mid-answer", async () => {
  const registry = await fakeRegistry();
  registry.fault = (response) => response.writeHead(200).write("{");
  const [gone, stalled] = [readerOf({ url: `http://${await closedAddress()}` }), readerOf(registry)];
  const readings = [gone, stalled].map(({ outcomes }) => outcomes(framed(1)).catch((error) => error.name));
  await until("both to have asked", () => gone.reports.length > 0 && registry.requests.length > 0);
  for (const { stop } of [gone, stalled]) stop.abort();
  expect(await Promise.all(readings)).toEqual(["AbortError", "AbortError"]);
  expect(gone.reports[0]).toContain("ECONNREFUSED");
});

it("asks once for a schema, once for an unknown id, and never for an impossible one", async () => {
  stoppedClock();
  const { registry, outcomes } = await setUp();
  const write = registry.avro(TRADE);
  for (let i = 0; i < 50; i++) {
    expect(await outcomes(write({ price: i }), "K")).toMatchObject([{ price: i }]);
    for (let id = 10; id < 30; id++) expect(await outcomes(framed(id))).toMatchObject(unknown(id));
    expect(await outcomes(framed(2 ** 31 + i))).toMatchObject([{ detail: expect.stringContaining("too large") }]);
  }
  expect(registry.requests).toHaveLength(21);
});

it("an id that is registered later works at once for a newer message, and soon for any", async () => {
  const pass = stoppedClock();
  const { registry, outcomes } = await setUp();
  for (const id of [7, 8]) {
    expect(await outcomes(framed(id, [2]), "K")).toMatchObject(unknown(id));
    registry.add(TRADE, {}, id);
  }
  pass(10);
  expect(await outcomes(framed(7, [2]), "K", Date.now() - 5)).toMatchObject([{ price: 1 }]);
  expect(await outcomes(framed(8, [2]), "K")).toMatchObject(unknown(8));
  pass(2000);
  expect(await outcomes(framed(8, [2]), "K")).toMatchObject([{ price: 1 }]);
});

it("a message gets on even if each answer takes longer than a miss is kept", async () => {
  const pass = stoppedClock();
  const { registry, outcomes } = await setUp();
  registry.fault = (response) => (pass(60_000), response.writeHead(404).end('{"error_code":40403}'));
  expect(await outcomes(framed(7), framed(8))).toMatchObject(unknown(7));
  expect(registry.requests).toHaveLength(2);
});

it("keeps a limited number of schemas", async () => {
  const { registry, value } = await setUp();
  const ids = Array.from({ length: 1001 }, () => registry.add('"int"'));
  for (const id of [...ids, ids[1], ids[0]]) expect(await value(framed(id, [2]))).toBe(1);
  expect(registry.requests).toHaveLength(1002);
});

it("refuses references that are missing or endless, and survives a cycle", async () => {
  const { registry, value } = await setUp();
  const to = (subject) => ({ subject, version: 1 });
  const referringTo = (subject) => value(framed(registry.add('"int"', { references: [to(subject)] }), [2]));
  for (let i = 0; i < 300; i++) registry.subject(`chain${i}`, '"int"', [to(`chain${i + 1}`)]);
  registry.subject("loop", '"int"', [to("loop")]);
  expect((await referringTo("gone")).detail).toContain("/subjects/gone/versions/1, which the registry does not have");
  expect((await referringTo("chain0")).detail).toContain("over 200 references");
  expect(await referringTo("loop")).toBe(1);
});
