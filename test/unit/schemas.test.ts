import { readFileSync } from "node:fs";
import { Ajv } from "ajv";
import { expect, it } from "vitest";
import { RESULT_NAMES } from "../../shared/prices/messages/results.js";
import { cliOutput, readResults } from "../support/cli.js";
import { hardInput } from "../support/inputs/hard-input.js";
import { eventsOf } from "../support/inputs/notation.js";
import { toJsonLines } from "../support/json-lines.js";
import { scratchFolder } from "../support/scratch-folder.js";
import { fed } from "../support/strict/feeding.js";
import { candleFlagsOf, EVERY_INDICATOR } from "../support/verifier/settings.js";

function expectToFit(name: string, messages: object[]) {
  const schema = JSON.parse(readFileSync(new URL(`../../docs/schemas/${name}.json`, import.meta.url), "utf8"));
  const fits = new Ajv({ allowUnionTypes: true }).compile(schema);
  for (const message of messages) if (!fits(message)) expect.fail(JSON.stringify([name, message, fits.errors]));
  // Nor does a schema describe what never comes.
  expect([...new Set(messages.flatMap(Object.keys))].sort(), name).toEqual(Object.keys(schema.properties).sort());
}

it("the messages of every public topic fit its schema", async () => {
  const folder = scratchFolder();
  const events = hardInput(1, 2000);
  const stdin = `${toJsonLines(events)}{"key":"A","price":"dear"}\nnot JSON\n`;
  const candles = candleFlagsOf({ intervals: ["1s", "1d"], indicators: EVERY_INDICATOR, fill: 2 });
  await cliOutput(["run", "-", "--out", folder, "--measure", "volume", "--outlier-sigmas", "2", ...candles], { stdin });

  const results = readResults(folder);
  const spike = eventsOf("A", "10@0 11@1 10@2 11@3 10@4 11@5 10@6 99@7 99@7").map((event) => ({
    ...event,
    id: event.time,
  }));
  const dirty = await fed("--outlier-on recent --id-field id", spike);
  for (const name of ["outliers", "rejects"]) results[name].push(...dirty.read(name));
  for (const name of RESULT_NAMES) expectToFit(name, results[name]);
  expectToFit(
    "prices",
    events.map(({ key, price, time, volume, text }) => ({ key, price, time, volume, text })),
  );
});
