import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { runCli } from "../support/cli.js";
import { requiredVariable } from "../support/environment.js";
import { eventsOf } from "../support/inputs/notation.js";
import { toJsonLines } from "../support/json-lines.js";
import { asAdmin } from "../support/kafka-client.js";
import { randomPrefix } from "../support/pipeline.js";
import { removeRedisKeys } from "../support/redis-keys.js";
import { scratchFolder } from "../support/scratch-folder.js";

it("demo FILE shows each key's trend, cleans up after itself, and exits 0", { timeout: 60_000 }, async () => {
  const file = join(scratchFolder(), "prices.jsonl");
  writeFileSync(file, toJsonLines([...eventsOf("RISER", "10@1 17.25@2"), ...eventsOf("FALLER", "50@1 46.25@2")]));
  const env = { KAFKA_BROKERS: requiredVariable("KAFKA_BROKERS"), REDIS_URL: requiredVariable("REDIS_URL") };

  const prefix = randomPrefix();
  const { code, stdout, stderr } = await runCli(["demo", file, "--port", "0", "--prefix", prefix], { env });

  expect({ code, stderr }).toEqual({ code: 0, stderr: expect.stringContaining("--keep") });
  // The net changes, which appear nowhere in the input.
  expect(stdout).toMatch(/RISER.*(?<!\d)7\.25/);
  expect(stdout).toMatch(/FALLER.*(?<!\d)3\.75/);
  expect((await asAdmin((admin) => admin.listTopics())).filter((topic) => topic.startsWith(prefix))).toEqual([]);
  expect(await removeRedisKeys(`${prefix}-demo-*`)).toBe(0);
});
