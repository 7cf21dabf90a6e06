import { expect, it } from "vitest";
import { examplesOf, runScript, textOf } from "../support/manual.js";
import { Pipeline } from "../support/pipeline.js";
import { until } from "../support/until.js";

it("the README's kcat and redis-cli commands print what it says", async () => {
  const pipeline = Pipeline.forThisTest();
  await pipeline.start();
  const [{ script, output }] = examplesOf("README.md");
  expect(await runScript(script.replaceAll("-t pricestream.", `-t ${pipeline.prefix}.`))).toBe(output);

  const [command] = /^redis-cli HGETALL pricestream:view:stats:AAPL$/m.exec(textOf("README.md"));
  const own = command.replace("redis-cli", "redis-cli -u $REDIS_URL").replace("pricestream", pipeline.prefix);
  const lines = await until("the view", async () => (await runScript(own)).trim());
  const fields = [...lines.matchAll(/(.*)\n(.*)\n?/g)].map(([, field, value]) => [field, value]);
  expect(Object.fromEntries(fields)).toMatchObject({ key: "AAPL", last: "187.42", count: "2", sum: "374.82" });
});

it("the tutorial's commands print what it shows", async () => {
  const pipeline = Pipeline.forThisTest();
  const [first, ...later] = examplesOf("docs/tutorial.md");
  expect(await runScript(first.script)).toBe(first.output);

  const [exports] = first.script.split("\n");
  await pipeline
    .spawn(
      "up",
      Object.fromEntries(
        exports
          .split(" ")
          .slice(1)
          .map((pair) => pair.split("=")),
      ),
    )
    .ready();
  expect(later).toHaveLength(2);
  for (const { script, output } of later) {
    const own = script.replaceAll("crypto:view", `${pipeline.prefix}:view`);
    expect(await runScript(`${exports} PRICESTREAM_PREFIX=${pipeline.prefix}\n${own}`)).toBe(output);
  }
});
