import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { cached, cacheFolder, isCached } from "../../../services/cli/local-stack/cache.js";
import { scratchFolder } from "../../support/scratch-folder.js";

let root: string;

beforeEach(() => {
  root = scratchFolder();
  vi.stubEnv("XDG_CACHE_HOME", root);
});

afterEach(() => vi.unstubAllEnvs());

async function fill(_work, output) {
  mkdirSync(output);
  await sleep(50);
  expect(isCached("jars")).toBe(false);
  writeFileSync(join(output, "a.jar"), "");
}

test("two callers at once fill an entry once, and it appears whole", async () => {
  const counted = vi.fn(fill);
  const entries = await Promise.all([cached("jars", counted), cached("jars", counted)]);
  expect(counted).toHaveBeenCalledTimes(1);
  expect(entries.map((entry) => readdirSync(entry))).toEqual([["a.jar"], ["a.jar"]]);
  expect(readdirSync(cacheFolder())).toEqual(["jars"]);
});

test("the lock of a process that died is broken", async () => {
  mkdirSync(cacheFolder());
  symlinkSync(String(spawnSync("true").pid), join(cacheFolder(), "fetch.lock"));
  expect(readdirSync(await cached("jars", fill))).toEqual(["a.jar"]);
});

test("a cache that cannot be written is named", async () => {
  writeFileSync(cacheFolder(), "");
  await expect(cached("jars", fill)).rejects.toThrow(`Cannot write to ${cacheFolder()}`);
});
