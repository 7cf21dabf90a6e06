// What `produce` and `run` make of a dirty file, and what a pipeline with no flags then makes of their messages.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { checkCleaning } from "../../../services/cli/settings/cleaning-settings.js";
import { PIPELINE_SETTINGS } from "../../../services/cli/settings/pipeline-settings.js";
import { readSettings } from "../../../services/cli/settings/setting.js";
import { guard } from "../../../services/producer/files/guard.js";
import { readBody } from "../../../services/producer/files/inputs.js";
import { textMessage } from "../../../shared/clients/kafka/records/message.js";
import { runCli } from "../../support/cli.js";
import { toJsonLines } from "../../support/json-lines.js";
import { scratchFolder } from "../../support/scratch-folder.js";
import { FedRuntime } from "../../support/strict/feeding.js";
import { newestCandles } from "../../support/verifier/candles.js";

const settingsOf = (given) =>
  readSettings(PIPELINE_SETTINGS, new Map(Object.entries(given).map(([name, value]) => [name, [value].flat()])));

async function produced(text: string, given = {}, pipelineFlags = "") {
  const said = [];
  const options = { ...settingsOf(given), maxInvalid: 0.1, say: (line) => said.push(line), onReject() {} };
  const { rows, counts } = await readBody("trades.csv", Buffer.from(text), options);
  const runtime = new FedRuntime(`--candles 1d --window 1d${pipelineFlags}`, { roughness: 0 });
  await runtime.send(
    runtime.graph.source.topic,
    [...rows].map(({ json }) => textMessage(null, json, { standard: true })),
  );
  await runtime.flush();
  return { runtime, counts, said, candles: newestCandles(runtime.read("candles")) };
}

const DIRTY = `Date;Price;Size;Trade No;What;Cond
2024-01-08 10:00;10,5;100;1;;
2024-01-08 10:01;99,5;100;2;;
2024-01-08 10:01;99,5;100;2;;
2024-01-08 10:02;n/a;n/a;2;CANCEL;
2024-01-08 10:03;11,5;-50;3;;
2024-01-08 10:04;12,5;100;3;correct;
2024-01-08 10:05;77,5;7;4;;odd
2024-01-08 10:06;junk;1;5;;test
`;
const CLEANED = { count: 2, high: 12.5, close: 12.5, volume: 207, vwap: 11.5 };

it("carries ids, actions and conditions through to a pipeline that has no flags for them", async () => {
  const flags = {
    idField: "trade no",
    actionField: "What",
    volumeOnly: "Cond=odd",
    ignore: "Cond=test",
    volumeMode: "signed",
  };
  const { runtime, counts, candles } = await produced(DIRTY, flags);
  expect(counts).toMatchObject({ valid: 7, blank: 1, invalid: 0 });
  expect(candles).toMatchObject([CLEANED]);
  expect(runtime.reasons).toEqual(["duplicate"]);
});

it("passes the columns on to a pipeline that has the flags", async () => {
  const text = DIRTY.replace("Trade No", "no").replace("-50", "50");
  const { candles } = await produced(text, {}, " --id-field no --action-field What --volume-only Cond=odd");
  expect(candles).toMatchObject([CLEANED]);
});

it("carries those of a feed, and a running total", async () => {
  const message = (T, more) => [{ T, S: "A", x: "V", t: "2024-01-08T15:00:00Z", ...more }];
  const [one, two] = [message("t", { i: 1, p: 10, s: 1 }), message("t", { i: 2, p: 99, s: 1 })];
  const feed = await produced(
    toJsonLines([one, two, two, message("x", { i: 2 }), message("t", { i: 3, p: 5, s: 2, c: ["I"] })]),
    { feed: "alpaca" },
  );
  expect([feed.candles, feed.runtime.reasons]).toMatchObject([[{ count: 1, high: 10, volume: 3 }], ["duplicate"]]);
  const totals = await produced("time,price,volume\n1700000000,1,500\n1700000001,1,\n1700000002,1,530\n", {
    volumeMode: "running",
  });
  expect(totals.candles).toMatchObject([{ volume: 30 }]);
});

it("reads a nested id from JSON Lines, and a cancel that has no price", async () => {
  const events = [1, 2, 2].map((id) => ({ key: "A", price: id, time: 1.7e12, meta: { id } }));
  const lines = toJsonLines([...events, { key: "A", meta: { id: 2 }, do: "cancel" }]);
  const { candles, runtime } = await produced(lines, { idField: "meta.id", actionField: "do" });
  expect([candles, runtime.reasons]).toMatchObject([[{ count: 1, close: 1 }], ["duplicate"]]);
});

it("names a column that a flag asks for and the file lacks", async () => {
  await expect(produced(DIRTY, { idField: "id" })).rejects.toThrow('has no column "id" for --id-field, only "Date"');
});

it("does not count a price that is out of bounds against --max-invalid", async () => {
  const { counts } = await produced("price\n50\n-1\n51\n1e9\n", { minPrice: "0", maxPrice: "100" });
  expect(counts).toMatchObject({ valid: 2, invalid: 2 });
  expect(() => guard([{ name: "a", counts }], 0.1, "")).not.toThrow();
  expect(() => guard([{ name: "a", counts: { ...counts, invalid: 3 } }], 0.1, "")).toThrow("too many invalid");
});

it("counts the prices that it rounds, in the file and in the pipeline, and says so once", async () => {
  const rows = Array.from(
    { length: 600 },
    (_, i) => `${1_700_000_000 + i},${i % 2 ? "1.000000000000000001" : "1.5000000000000000"}\n`,
  );
  const { counts, said, runtime } = await produced(`time,price\n${rows.join("")}`);
  expect([counts.rounded, runtime.tally("rounded_values_total", "price")]).toEqual([300, 300]);
  expect(said.filter((line) => line.includes("rounded"))).toEqual([expect.stringMatching(/^trades.csv:3: the price/)]);
});

it.each([
  [{ actionField: "a" }, "--action-field needs --id-field"],
  [{ minPrice: "2", maxPrice: "1" }, "--min-price must not be above --max-price"],
  [{ minPrice: "cheap" }, '--min-price: "cheap" is not a number'],
  [{ ignore: "test" }, '--ignore: "test" is not FIELD=VALUE'],
  [{ keyTtl: "0s" }, "--key-ttl: it must be above zero"],
  [{ feed: "nyse" }, "and there is no such file"],
])("refuses %j", (given, message) => expect(() => checkCleaning(settingsOf(given))).toThrow(message));

it("runs a feed of the user's own, and warns of dropping by the old rule", async () => {
  const file = join(scratchFolder(), "my feed.json");
  const names = { key: ["d.sym"], price: ["d.px"], time: ["at"] };
  writeFileSync(file, `\ufeff${JSON.stringify({ messages: [{ when: { kind: ["fill/*"] }, names, id: "n" }] })}`);
  const fill = { kind: "fill/spot", n: 1, at: 1.7e12, d: { sym: "X", px: "1.5" } };
  const stdin = toJsonLines([fill, { kind: "book", price: 3 }, fill]);
  const { stdout, stderr } = await runCli(["run", "-", "--feed", file, "--outliers", "drop"], { stdin });
  expect(stdout).toMatch(/^1 price of 1 key: .* 1 duplicate reject/);
  expect(stderr).toContain("use --outlier-on recent");
});
