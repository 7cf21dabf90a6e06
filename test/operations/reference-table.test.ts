import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { metricOf } from "../support/fleet.js";
import { atSecond } from "../support/inputs/notation.js";
import { Pipeline } from "../support/pipeline.js";
import { scratchFolder } from "../support/scratch-folder.js";

const KEYS = Array.from({ length: 20 }, (_, n) => [`XLON:${n}`, `XPAR:${n}`]).flat();

it("groups follow a change to the reference table, on both of two processors", async () => {
  const [pipeline, file] = [Pipeline.forThisTest(["--partitions", "2"]), join(scratchFolder(), "markets.csv")];
  const processors = await Promise.all([pipeline.start("up"), pipeline.start("processor")]);
  const ownsOne = async (service) =>
    (await service.get("/metrics")).body.match(/^pricestream_consumer_lag_offsets\{stage="processor"/gm)?.length === 1;
  for (const service of processors) await service.until("one partition", () => ownsOne(service));

  async function publishUnder(table, price) {
    writeFileSync(file, `prefix,group\n${table}`);
    await pipeline.command(["reference", "load", file]);
    const commits = await metricOf(processors[1], "commits_total");
    await pipeline.publish(KEYS.map((key) => ({ key, price, time: atSecond(price) })));
    await pipeline.wait();
    expect(await metricOf(processors[1], "commits_total")).toBeGreaterThan(commits);
  }
  await publishUnder("X,Europe\n", 1);
  await publishUnder("X,Continent\nXLON:,London\n", 2);

  const groups = Object.fromEntries(
    (await pipeline.read("groups")).map(({ group, count, mean }) => [group, [count, mean]]),
  );
  expect(groups).toEqual({ "*": [80, 1.5], Europe: [40, 1], Continent: [20, 2], London: [20, 2] });
});
