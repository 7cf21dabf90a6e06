import { appendFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { Watcher } from "../../../services/producer/watch/watcher.js";
import { scratchFolder } from "../../support/scratch-folder.js";

const csv = (...prices) => `key,price\n${prices.map((price) => `A,${price}\n`).join("")}`;

/** A watcher on a clock of its own, with a ledger in memory that can fail at a commit. */
function watch() {
  const folder = scratchFolder();
  const [files, published, refusals] = [new Map(), [], []];
  let [watcher, uncommitted, nowMs, commitsLeft] = [undefined, [], 0, Infinity];
  const ledger = {
    files,
    async send({ rows, rejects }) {
      uncommitted.push(
        ...rejects.map(({ reject }) => reject.raw),
        ...Array.from(rows, ({ json }) => JSON.parse(json).price),
      );
    },
    async commit(bookmark) {
      if (commitsLeft-- === 0) throw new Error("crashed");
      published.push(...uncommitted.splice(0));
      files.set(bookmark.id, JSON.parse(JSON.stringify(bookmark)));
    },
  };
  const self = {
    refusals,
    files,
    write: (name, text) => writeFileSync(join(folder, name), text),
    append: (name, text) => appendFileSync(join(folder, name), text),
    rename: (from, to) => renameSync(join(folder, from), join(folder, to)),
    restart(commits = Infinity) {
      [uncommitted, commitsLeft] = [[], commits];
      watcher = new Watcher({
        folder,
        stop: new AbortController().signal,
        transactionRecords: 1500,
        inputOptions: () => ({
          measure: [],
          timezone: "UTC",
          maxFuture: 60_000,
          maxInvalid: 0.1,
          say() {},
          onReject() {},
        }),
        onPublished() {},
        onRefused: (message) => refusals.push(message),
      });
    },
    /** What is published by scans after these waits. */
    async news(waitsMs = [0, 2000, 250]) {
      for (const waitMs of waitsMs) await watcher.scan(ledger, (nowMs += waitMs));
      return published.splice(0);
    },
  };
  self.restart();
  return self;
}

it("reads a file once it has been unchanged for 2 s, and no hidden or temporary one", async () => {
  const { write, append, news, restart } = watch();
  for (const name of ["a.csv", ".a.csv", "a.csv.tmp", "a.csv~", "~$a.csv", "a.csv.crdownload"]) write(name, csv(1));
  expect(await news([0, 1999])).toEqual([]);
  append("a.csv", "A,2\n");
  expect(await news([1, 1999])).toEqual([]);
  expect(await news([1])).toEqual([1, 2]);
  restart();
  expect(await news()).toEqual([]);
});

it("publishes appended rows under the header, and lets a half-written one wait", async () => {
  const { write, append, news } = watch();
  write("a.csv", "price,text\n1,a\n\n2");
  expect(await news()).toEqual([1]);
  append("a.csv", '.5,b\n3,"two\n');
  expect(await news()).toEqual([2.5]);
  append("a.csv", 'lines"\n');
  expect(await news()).toEqual([3]);
});

it("takes a last line of JSON as soon as it is whole", async () => {
  const { write, append, news } = watch();
  write("a.jsonl", '{"price":[1]}');
  expect(await news()).toEqual([1]);
  append("a.jsonl", '\n{"price":[2');
  expect(await news()).toEqual([]);
  append("a.jsonl", "5]}\n");
  expect(await news()).toEqual([25]);
});

it("loses nothing that is appended straight after a last line of JSON", async () => {
  const { write, append, news } = watch();
  write("a.jsonl", '{"price":1,"text":"}{"}');
  expect(await news()).toEqual([1]);
  append("a.jsonl", '{"price":2}\n{"price":3}');
  expect(await news()).toEqual([2, 3]);
  append("a.jsonl", ' {"price":4');
  expect(await news()).toEqual([]);
  append("a.jsonl", "}\n");
  expect(await news()).toEqual([4]);
});

it("tells renamed, replaced and new files apart", async () => {
  const { write, append, rename, news, restart } = watch();
  write("a.csv", csv(1));
  expect(await news()).toEqual([1]);
  rename("a.csv", "b.csv");
  write("a.csv", csv(1, 2));
  restart();
  expect(await news()).toEqual([1, 2]);
  append("b.csv", "A,3\n");
  expect(await news()).toEqual([3]);
  write("b.csv", csv(4, 5, 6));
  expect(await news()).toEqual([4, 5, 6]);
  write(".saving", csv(4, 5, 6, 7));
  rename(".saving", "b.csv");
  expect(await news()).toEqual([7]);
});

it("reports a bad file once, goes on, and takes it when it is mended", async () => {
  const { write, append, news, refusals } = watch();
  write("bad.csv", csv(1, "x"));
  write("binary.csv", "\0\0\n");
  write("good.csv", csv(...Array(20).fill(2)));
  expect([...(await news()), ...(await news())]).toEqual(Array(20).fill(2));
  expect(refusals.toSorted()).toEqual([
    expect.stringContaining("bad.csv has too many invalid rows"),
    expect.stringContaining("binary.csv"),
  ]);
  write("bad.csv", csv(1, 3));
  append("good.csv", "A,y\n");
  expect(new Set(await news())).toEqual(new Set([1, 3, "A,y"]));
});

it.each([0, 1, 2])("goes on with a newest-first file after a crash at commit %i, though it grew", async (commits) => {
  const { write, append, news, restart } = watch();
  const prices = Array.from({ length: 5000 }, (_, index) => index);
  const lines = prices.map((price) => `A,${1700000000 + price},${price}\n`).reverse();
  write("a.csv", `key,time,price\nbad\n${lines.join("")}`);
  restart(commits);
  await expect(news()).rejects.toThrow("crashed");
  append("a.csv", "A,1600000000,-1\n");
  restart();
  expect(await news()).toEqual(commits === 0 ? ["bad", -1, ...prices] : ["bad", ...prices, -1]);
});

it("finishes a part that version 0.1.0 began, in the order of that version", async () => {
  const { write, news, restart, files } = watch();
  const content = "key,time,price\nA,1700000001,4\nA,1700000000.0002,3\nA,1700000000.0001,2\nA,1700000000.0001,1\n";
  write("a.csv", content);
  expect(await news()).toEqual([1, 2, 3, 4]);
  // That version sent 3 first.
  const [bookmark] = files.values();
  const counts = { valid: 0, blank: 0, invalid: 0 };
  files.set(bookmark.id, { ...bookmark, counts, underWay: { readAtMs: Date.now(), sent: 1 } });
  restart();
  expect(await news()).toEqual([2, 1, 4]);
});
