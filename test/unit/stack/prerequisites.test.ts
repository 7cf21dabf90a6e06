import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { KAFKA_VERSION, kafkaProblems } from "../../../services/cli/local-stack/kafka-install.js";
import { MissingPrerequisite, startLocalStack } from "../../../services/cli/local-stack/local-stack.js";
import { scratchFolder } from "../../support/scratch-folder.js";

let root: string;
let said: string[];

beforeEach(() => {
  root = scratchFolder();
  said = [];
  mkdirSync(join(root, "bin"));
  vi.stubEnv("PATH", join(root, "bin"));
  vi.stubEnv("XDG_CACHE_HOME", root);
  vi.stubEnv("JAVA_HOME", undefined);
});

afterEach(() => vi.unstubAllEnvs());

const program = (name, script) => writeFileSync(join(root, "bin", name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
const java = (version) => program("java", `echo 'openjdk version "${version}"' >&2`);

async function advice(wanted) {
  const options = { kafka: false, redis: false, ...wanted, say: (line) => said.push(line) };
  const error = await startLocalStack(options).catch((failure) => failure);
  expect(error).toBeInstanceOf(MissingPrerequisite);
  return error.message;
}

test("a bare machine is told all that it lacks at once", async () => {
  expect(await advice({ kafka: true, redis: true })).toMatch(
    /Install Java 17.*Install Maven.*Install Redis.*KAFKA_BROKERS/s,
  );
});

test("without Java, Redis is neither fetched nor started", async () => {
  program("mvn", "exit 0");
  expect(await advice({ kafka: true, redis: true })).toContain("java is not on PATH");
  expect(said).toEqual([]);
});

test.each([
  ["1.8.0_402", 8],
  ["11.0.2", 11],
])("Java %s is too old", async (version, major) => {
  java(version);
  expect(await advice({ kafka: true })).toContain(`is Java ${major}.`);
});

test("JAVA_HOME wins over PATH", async () => {
  java("21");
  vi.stubEnv("JAVA_HOME", join(root, "gone"));
  expect(await advice({ kafka: true })).toContain(`JAVA_HOME (${join(root, "gone")}) has no bin/java`);
});

test("cached jars need no Maven", async () => {
  java("17.0.1");
  mkdirSync(join(root, "pricestream", `kafka-${KAFKA_VERSION}`), { recursive: true });
  expect(await kafkaProblems()).toEqual([]);
});

test("a Redis older than 6.2 does not count", async () => {
  program("redis-server", "echo Redis server v=6.0.16");
  expect(await advice({ redis: true })).toMatch(/^No redis-server 6.2 or newer/);
});

test("a failed download shows Maven's words and caches nothing", async () => {
  java("17.0.1");
  program("mvn", "echo '[ERROR] no route to the repository'; exit 1");
  expect(await advice({ kafka: true })).toMatch(/Could not fetch Apache Kafka.*no route to the repository/s);
  expect(readdirSync(join(root, "pricestream"))).toEqual([]);
});
