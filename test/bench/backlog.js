// Peak memory of `up` while it drains a backlog of 10 million events, against one of 1 million.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { promisify } from "node:util";
import { publishBulk } from "../support/bulk.js";
import { CLI, freshPrefix, withServers } from "./setting-up.js";

async function peakMb(events) {
  const env = { ...process.env, PRICESTREAM_PREFIX: freshPrefix(), PRICESTREAM_IDLE: "off", PRICESTREAM_PORT: "0" };
  const eventAt = (i) => ({
    key: `K${i % 1000}`,
    price: (10_000 + ((i * 7919) % 101)) / 100,
    time: 1.7e12 + Math.floor(i / 10),
    volume: 1 + (i % 500),
  });
  await publishBulk(`${env.PRICESTREAM_PREFIX}.prices`, events, eventAt);
  const up = spawn(process.execPath, [CLI, "up"], { env, stdio: "ignore" });
  try {
    await promisify(execFile)(process.execPath, [CLI, "wait"], { env, timeout: 600_000 });
    return Math.round(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${up.pid}/status`, "utf8"))[1] / 1024);
  } finally {
    up.kill();
    await once(up, "exit");
  }
}

await withServers(async () => {
  const [small, large] = [await peakMb(1e6), await peakMb(1e7)];
  console.log(
    `Peak memory: ${small} MB for 1 million events, ${large} MB for 10 million: ${(large / small).toFixed(2)}×`,
  );
});
