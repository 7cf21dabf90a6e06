import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Pipeline } from "pricestream";
import { expect, it, onTestFinished } from "vitest";
import { toJsonLines } from "../support/json-lines.js";
import { byKey, EXAMPLES } from "../support/library-examples.js";
import { Pipeline as Deployment } from "../support/pipeline.js";
import { scratchFolder } from "../support/scratch-folder.js";
import { Service } from "../support/service.js";
import { until } from "../support/until.js";

async function start(app, { prefix }) {
  const running = await app.start({ prefix, partitions: 2 });
  onTestFinished(() => running.stop().catch(() => {}));
  return running;
}

async function dropIntoWatchedFolder({ prefix }, listings) {
  const folder = scratchFolder();
  writeFileSync(
    join(folder, "scraped.jsonl"),
    toJsonLines(listings.map(({ text, price }) => ({ title: [text], price: [price] }))),
  );
  const watcher = new Service(["produce", "--watch", folder, "--prefix", prefix, "--partitions", "2"]);
  onTestFinished(() => watcher.kill());
  await watcher.until("the file", () => watcher.stderr.includes("Published"));
}

it.each(EXAMPLES)("the example $name runs on Kafka and Redis", async ({ app, check, isWatched }) => {
  const deployment = Deployment.forThisTest();
  const running = await start(app, deployment);
  await check(running, isWatched ? (listings) => dropIntoWatchedFolder(deployment, listings) : undefined);
  expect(await running.deadLetters()).toEqual([]);
  await running.stop();
});

it("two instances share the keys, and one carries on with the other's state", async () => {
  const [deployment, keysSeenBy] = [Deployment.forThisTest(), [new Set(), new Set()]];
  const [one, two] = keysSeenBy.map((seen) => {
    const app = new Pipeline("sums");
    const accepted = app.accumulator("accepted");
    const sums = app
      .source("numbers")
      .keyBy((n) => `k${n % 10}`)
      .updateStateByKey((n, state = { sum: 0n }, context) => {
        seen.add(context.key);
        context.add(accepted);
        state.sum += BigInt(n);
        if (n === 13) throw new Error("unlucky");
        return state;
      })
      .map(({ key, value }) => ({ key, value: Number(value.sum) }))
      .to("sums", { compacted: true });
    return { app, sums, accepted };
  });
  const [first, second] = await Promise.all([start(one.app, deployment), start(two.app, deployment)]);
  let rounds = 0;
  const sendRound = async () => {
    rounds++;
    await first.send(
      "numbers",
      Array.from({ length: 20 }, (_, n) => n),
    );
    return byKey(await first.read(one.sums));
  };
  await until(
    "both to own keys",
    async () => {
      for (const seen of keysSeenBy) seen.clear();
      await sendRound();
      return keysSeenBy.every((seen) => seen.size > 0) && keysSeenBy[0].size + keysSeenBy[1].size === 10;
    },
    60_000,
  );
  await second.stop();

  const sums = await sendRound();
  const expected = Array.from({ length: 10 }, (_, n) => [`k${n}`, rounds * (n === 3 ? 3 : 2 * n + 10)]);
  expect(sums).toEqual(Object.fromEntries(expected));
  expect(await first.total(one.accepted)).toBe(rounds * 19);
  expect(await first.deadLetters()).toMatchObject(Array(rounds).fill({ key: "k3", value: 13 }));
});

it("a piped program that fails stops the instance, and the next one loses nothing", async () => {
  const deployment = Deployment.forThisTest();
  const [broken, mended] = [['{ print; print "no such rate" | "cat 1>&2"; exit 3 }'], ["{ print }"]].map((args) => {
    const app = new Pipeline("piped");
    return { app, sink: app.source("lines", { parse: String }).pipe("awk", { args }).to("out") };
  });
  const failing = await start(broken.app, deployment);
  await failing.send("lines", ["a", "b"]);
  await expect(failing.read(broken.sink)).rejects.toThrow(/awk exited with 3. Its stderr:\nno such rate/);
  await expect(failing.done).rejects.toThrow("no such rate");
  expect(await (await start(mended.app, deployment)).read(mended.sink)).toEqual(["a", "b"]);
});
