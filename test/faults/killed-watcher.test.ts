import { appendFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, it, onTestFinished } from "vitest";
import { asAdmin } from "../support/kafka-client.js";
import { Pipeline } from "../support/pipeline.js";
import { scratchFolder } from "../support/scratch-folder.js";
import { Service } from "../support/service.js";
import { topicContents } from "../support/topic-contents.js";

const ROWS = 200_000;
const line = (n) => `K${n % 7},${1700000000000 + n},${n}\n`;

it("a watcher that is killed at several moments publishes each row once, in order", async () => {
  const [pipeline, folder] = [Pipeline.forThisTest(), scratchFolder()];
  const [file, topic] = [join(folder, "newest-first.csv"), pipeline.topic("prices")];
  writeFileSync(file, `key,time,price\nbad\n${Array.from({ length: ROWS }, (_, n) => line(ROWS - 1 - n)).join("")}`);
  const start = async () => {
    const watcher = new Service(["produce", "--watch", folder, "--prefix", pipeline.prefix]);
    onTestFinished(() => watcher.kill());
    await watcher.ready();
    return watcher;
  };

  let total = ROWS;
  await asAdmin(async (admin) => {
    const written = async () => (await admin.fetchTopicOffsets(topic)).reduce((sum, { high }) => sum + Number(high), 0);
    // Before any write, in the first transaction, around a commit, and in a later transaction.
    for (const records of [0, 1000, 50_000, 60_000]) {
      const watcher = await start();
      const goal = (await written()) + records;
      await watcher.until(
        `${goal} records`,
        async () => watcher.stderr.includes("Published") || (await written()) >= goal,
      );
      if (records === 0) await sleep(2200);
      await watcher.kill();
      appendFileSync(file, line(total++));
    }
    const watcher = await start();
    await watcher.until("the last row", async () => {
      await sleep(500);
      return (await topicContents(topic)).some(([, value]) => value.includes(`"price":${total - 1},`));
    });
    await watcher.stop();
    // Aborted records take offsets too, which shows that a kill did hit an open transaction.
    expect(await written()).toBeGreaterThan(total + 500);
  });

  const events = (await topicContents(topic)).map(([, value]) => JSON.parse(value));
  expect(events.length).toBe(total);
  const next = new Map();
  const misplaced = events.filter(({ key, price }) => {
    const expected = next.get(key) ?? Number(key.slice(1));
    next.set(key, price + 7);
    return price !== expected;
  });
  expect(misplaced.slice(0, 5)).toEqual([]);
  expect(await topicContents(pipeline.topic("rejects"))).toHaveLength(1);
});
