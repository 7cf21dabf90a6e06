// Peak memory of `up` while it drains a backlog of 10 million events, against one of 1 million.
import { readFileSync } from "node:fs";
import { publishBulk } from "../support/bulk.js";
import { freshPrefix, withServers, withUp } from "./setting-up.js";

const eventAt = (i) => ({
  key: `K${i % 1000}`,
  price: (10_000 + ((i * 7919) % 101)) / 100,
  time: 1.7e12 + Math.floor(i / 10),
  volume: 1 + (i % 500),
});

async function peakMb(events) {
  const prefix = freshPrefix();
  await publishBulk(`${prefix}.prices`, events, eventAt);
  return withUp({ PRICESTREAM_PREFIX: prefix }, async ({ pid, wait }) => {
    await wait();
    return Math.round(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1] / 1024);
  });
}

await withServers(async () => {
  const [small, large] = [await peakMb(1e6), await peakMb(1e7)];
  console.log(
    `Peak memory: ${small} MB for 1 million events, ${large} MB for 10 million: ${(large / small).toFixed(2)}×`,
  );
});
