import { appendFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { runCli } from "../support/cli.js";
import { Pipeline } from "../support/pipeline.js";
import { scratchFolder } from "../support/scratch-folder.js";
import { Service } from "../support/service.js";
import { topicContents } from "../support/topic-contents.js";

const pricesOn = async (pipeline) =>
  (await topicContents(pipeline.topic("prices"))).map(([, value]) => JSON.parse(value).price);

it("produce publishes nothing when one file fails the guard", async () => {
  const [pipeline, folder] = [Pipeline.forThisTest(), scratchFolder()];
  const [good, bad] = [join(folder, "good.csv"), join(folder, "bad.csv")];
  writeFileSync(good, "key,price\nA,1\n");
  writeFileSync(bad, "key,price\nA,2\nA,x\n");
  expect((await runCli(["produce", good, bad, "--prefix", pipeline.prefix])).code).toBe(3);
  await pipeline.command(["produce", good, bad, "--max-invalid", "off"]);
  expect(await pricesOn(pipeline)).toEqual([1, 2]);
  expect(await topicContents(pipeline.topic("rejects"))).toHaveLength(1);
});

it("a second watcher goes on from the first one's progress, and fences it", async () => {
  const [pipeline, folder] = [Pipeline.forThisTest(), scratchFolder()];
  const start = async () => {
    const watcher = new Service(["produce", "--watch", folder, "--prefix", pipeline.prefix]);
    onTestFinished(() => watcher.kill());
    await watcher.ready();
    return watcher;
  };
  writeFileSync(join(folder, "a.csv"), "key,price\nA,1\nA,2");
  const first = await start();
  await first.until("the file", () => first.stderr.includes("Published"));
  const second = await start();
  appendFileSync(join(folder, "a.csv"), ".5\n");
  await second.until("the line", () => second.stderr.includes("Published"));
  expect(await first.ended).toMatchObject({ code: 1, stderr: expect.stringContaining("Another watcher") });
  expect((await second.get("/metrics")).body).toContain('pricestream_watch_rows_total{outcome="valid"} 1\n');
  expect((await second.stop()).code).toBe(0);
  await expect.poll(() => pricesOn(pipeline), { timeout: 10_000 }).toEqual([1, 2.5]);
});

it("reference load writes groups and tombstones, and nothing of a bad file", async () => {
  const [pipeline, file] = [Pipeline.forThisTest(), join(scratchFolder(), "groups.csv")];
  writeFileSync(file, "Z,Zinc\nY\n");
  await expect(pipeline.command(["reference", "load", file])).rejects.toThrow("line 2 has no group");
  writeFileSync(file, "prefix,group\nA,Air\nB,\n");
  await pipeline.command(["reference", "load", file]);
  await expect
    .poll(() => topicContents(pipeline.topic("reference")), { timeout: 10_000 })
    .toEqual([
      ["A", "Air"],
      ["B", null],
    ]);
});
