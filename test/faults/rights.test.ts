import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { eventsOf } from "../support/inputs/notation.js";
import { toJsonLines } from "../support/json-lines.js";
import { asAdmin, createTopic } from "../support/kafka-client.js";
import { textOf } from "../support/manual.js";
import { scratchFolder } from "../support/scratch-folder.js";
import { MANUAL_RIGHTS, startAclBroker } from "../support/servers/acl-broker.js";
import { startRedis, startRedisCluster, type OwnRedis } from "../support/servers/redis.js";
import { Service } from "../support/service.js";
import { randomWalk } from "../support/inputs/random-walk.js";
import { Pipeline } from "../support/pipeline.js";
import { flagsOf } from "../support/verifier/settings.js";
import { assertExact } from "../support/verifier/verify.js";

/** Windows this long are stored in pages, which are deleted as they slide on. */
const SETTINGS = { windows: ["15s/1s"], grace: "1s" };
const EVENTS = randomWalk(35, 6000, 3);
const MANUAL_COMMANDS = /^ACL SETUSER .*?(\+.*)$/m.exec(textOf("docs/servers.md"))![1].split(" ");
const without = (all: string[], one: string) => all.filter((each) => each !== one);

let kafka: Awaited<ReturnType<typeof startAclBroker>>;
beforeAll(async () => void (kafka = await startAclBroker()));
afterAll(() => kafka.server.stop());

async function setUp(rights: string[], commands: string[], ownNodes?: OwnRedis[]) {
  const nodes = ownNodes ?? [await startRedis()];
  onTestFinished(async () => void (await Promise.all(nodes.map(({ server }) => server.stop()))));
  const REDIS_URL = nodes[0].url.replace("//", "//trader:secret@") + (ownNodes ? "" : "?db=3");
  const pipeline = Pipeline.forThisTest(flagsOf(SETTINGS), { ...kafka.env, REDIS_URL });
  const allow = (rules: string[]) => Promise.all(nodes.map((node) => node.call("ACL", "SETUSER", "trader", ...rules)));
  await allow(["on", ">secret", `~${pipeline.prefix}:*`, ...commands]);
  await kafka.grant(pipeline.prefix, rights);
  const publish = (events) => pipeline.command(["produce", "-"], { stdin: toJsonLines(events) });
  return { pipeline, nodes, allow, publish };
}

describe("with exactly the rights that the manual lists", () => {
  it.for(["one Redis", "a Redis Cluster"])("every command works, on %s", async (kind) => {
    const cluster = kind === "one Redis" ? undefined : await startRedisCluster();
    const { pipeline, nodes, publish } = await setUp(MANUAL_RIGHTS, MANUAL_COMMANDS, cluster);
    const folder = scratchFolder();
    const first = await pipeline.start();
    await publish(EVENTS.slice(0, 3000));
    await pipeline.wait();
    await first.stop();

    const up = await pipeline.start();
    writeFileSync(join(folder, "rest.jsonl"), toJsonLines(EVENTS.slice(3000)));
    const watcher = new Service(["produce", "--watch", folder, "--prefix", pipeline.prefix], { env: pipeline.env });
    await watcher.logs(/Published/).finally(() => watcher.stop());
    assertExact(EVENTS, await pipeline.finalResults(), SETTINGS);
    for (const path of ["/api/keys", "/api/keys/SYM0", "/api/keys/SYM0/windows", "/api/lag"]) {
      expect((await up.get(path)).status, path).toBe(200);
    }
    writeFileSync(join(folder, "groups.csv"), "prefix,group\nSYM,all\n");
    await pipeline.command(["reference", "load", join(folder, "groups.csv")]);
    expect(await pipeline.command(["status"])).toMatch(/processor +0 +3 +\d+ KB/);
    if (!cluster) expect(await nodes[0].call("INFO", "keyspace")).toMatch(/Keyspace\s+db3:[^\n]*\s*$/);
    const link = pipeline.topic("internal.events");
    await up.until("a purge", async () =>
      (await asAdmin((admin) => admin.fetchTopicOffsets(link), kafka.address)).every(({ low, high }) => low === high),
    );

    await up.stop();
    expect(first.stderr + up.stderr).not.toMatch(/"level":"(warn|error)"/);
    await pipeline.command(["reset", "--yes"]);
  });

  it("but Create, the topics that `topics` prints are enough", async () => {
    const { pipeline, publish } = await setUp(without(MANUAL_RIGHTS, "Topic Create"), MANUAL_COMMANDS);
    expect(await pipeline.spawn().failure()).toMatch(/TOPIC_AUTHORIZATION_FAILED for creating the topic/);
    for (const line of (await pipeline.command(["topics"])).trim().split("\n").slice(1)) {
      const [topic, partitions, settings] = line.split(/ +/);
      const config = Object.fromEntries(settings?.split(",").map((each) => each.split("=")) ?? []);
      await createTopic(topic, Number(partitions), config, kafka.address);
    }
    const up = await pipeline.start();
    await publish(EVENTS);
    assertExact(EVENTS, await pipeline.finalResults(), SETTINGS);
    const watcher = new Service(["produce", "--watch", scratchFolder(), "--prefix", pipeline.prefix], {
      env: pipeline.env,
    });
    await watcher.ready().finally(() => watcher.stop());
    expect(up.stderr).not.toMatch(/"level":"(warn|error)"/);
  });

  it("but MEMORY, `status` leaves out the size", async () => {
    const { pipeline } = await setUp(MANUAL_RIGHTS, without(MANUAL_COMMANDS, "+memory|usage"));
    await pipeline.start();
    expect(await pipeline.command(["status"])).toMatch(/processor +0 +0 +unknown/);
    expect(JSON.parse(await pipeline.command(["status", "--json"])).stages[1].stateBytes).toBeNull();
  });
});

describe("a right that is missing stops the service, and is named", () => {
  it.for([
    ["Topic Read", /TOPIC_AUTHORIZATION_FAILED for (a fetch from|the offset of)/],
    ["Topic Write", /TOPIC_AUTHORIZATION_FAILED for adding/],
    ["Group Read", /GROUP_AUTHORIZATION_FAILED/],
    ["TransactionalId Write", /TRANSACTIONAL_ID_AUTHORIZATION_FAILED/],
  ] as const)("Kafka's %s", async ([right, message]) => {
    const { pipeline } = await setUp(without(MANUAL_RIGHTS, right), MANUAL_COMMANDS);
    expect(await pipeline.spawn("processor").failure()).toMatch(message);
  });

  it("the right to write, in `produce --http`", async () => {
    const { pipeline } = await setUp(without(MANUAL_RIGHTS, "Topic Write"), MANUAL_COMMANDS);
    const service = new Service(["produce", "--http", "--prefix", pipeline.prefix], { env: pipeline.env });
    await service.ready();
    const body = toJsonLines(eventsOf("A", "1@1"));
    expect((await fetch(await service.urlOf("/events"), { method: "POST", body })).status).toBe(503);
    expect(await service.failure()).toMatch(/TOPIC_AUTHORIZATION_FAILED for a write/);
  });

  it.for(["eval", "hget", "hmget", "hset", "hlen", "unlink"])("Redis's %s", async (command) => {
    const { pipeline } = await setUp(MANUAL_RIGHTS, without(MANUAL_COMMANDS, `+${command}`));
    expect(await pipeline.spawn("processor").failure()).toMatch(new RegExp(`refused a command.*\\b${command}\\b`, "i"));
  });

  it("Redis's HDEL, in the middle of a write, and no window is repeated however often the stage starts", async () => {
    const { pipeline, nodes, allow, publish } = await setUp(MANUAL_RIGHTS, without(MANUAL_COMMANDS, "+hdel"));
    const first = await pipeline.start();
    await publish(EVENTS.slice(0, 1500));
    await pipeline.wait();
    await publish(EVENTS.slice(1500));
    expect(await first.failure()).toMatch(/refused a command on \S+:windower:\d.*HDEL/);
    expect(await pipeline.spawn().failure()).toContain("HDEL");
    expect(await nodes[0].call("ACL", "LOG")).not.toEqual([]);

    await allow(["+hdel"]);
    await pipeline.start();
    assertExact(EVENTS, await pipeline.finalResults(), SETTINGS);
  });
});
