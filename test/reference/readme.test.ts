import { expect, it } from "vitest";
import { examplesOf, runScript } from "../support/manual.js";
import { Pipeline } from "../support/pipeline.js";

it("the README's kcat commands print what it shows", async () => {
  const pipeline = Pipeline.forThisTest();
  await pipeline.start();
  const [{ script, output }] = examplesOf("README.md");
  expect(await runScript(script.replaceAll("-t pricestream.", `-t ${pipeline.prefix}.`))).toBe(output);
});
