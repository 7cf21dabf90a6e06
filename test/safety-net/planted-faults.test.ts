import { expect, it } from "vitest";
import { runToEnd } from "../support/child.js";
import { textOf } from "../support/manual.js";
import { PLANTED_FAULTS } from "./planted-faults.js";

const VITEST = ["node_modules/vitest/vitest.mjs", "run", "--config", "test/safety-net/planted.config.ts"];

it.for(Object.keys(PLANTED_FAULTS))("the simulation fails, and prints a seed, when %s", async (name) => {
  const [file, right] = PLANTED_FAULTS[name];
  expect(textOf(file).split(right), `${file} must have the line once`).toHaveLength(2);

  const env = { PLANTED_FAULT: name, SIMULATION_SEEDS: "", NO_COLOR: "1" };
  const { code, stderr } = await runToEnd(process.execPath, VITEST, { env, timeoutMs: 240_000 });
  const failure = /Seed \d+ fails.*/.exec(stderr)?.[0];
  expect({ code, failure }).toEqual({ code: 1, failure: expect.any(String) });
  expect(failure).not.toMatch(/is not defined|is not a function/);
  console.info(failure!.slice(0, 160));
});
