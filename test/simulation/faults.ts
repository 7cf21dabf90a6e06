// What may happen as a request or an answer sets out. Each gets the world, and the process whose message it is.
import { clock } from "./clock.js";

export const FAULTS = {
  "the message is lost": () => "lost",
  "the message arrives after its sender gave up": () => "late",
  "some offsets arrive in the middle of a later commit": (world, host) => {
    const deliver = (late) => (owner) => {
      if (world.random.chance(0.5) || !world.kafka.group(late.group).pending.has(late.producerId))
        return world.atNext("EndTxn", "request", deliver(late));
      world.kafka.TxnOffsetCommit(late);
      world.atNext("EndTxn", "answer", (committer) => committer === owner && world.crash(owner));
    };
    // With a second member, a join alone need not make a new generation.
    if (world.random.chance(0.5)) world.spawn(host.stage);
    const hold = (_, late) => (world.atNext("EndTxn", "request", deliver(late)), "lost");
    world.later(world.random.integer(20, 200), () => world.atNext("TxnOffsetCommit", "request", hold));
  },
  "the process crashes": (world, host) => world.crash(host),
  "the process freezes": (world, host) => {
    // Two owners that repair lost markers at once may abort each other's repair: see docs/guarantees.md.
    if (world.kafka.transactions.hasLostMarkers) return;
    host.frozenUntil = clock.now + world.random.pick([100, 1300, 2500]);
    if (world.random.chance(0.7)) world.spawn(host.stage);
  },
  "the process is replaced": (world, host) => {
    host.stop.abort();
    world.spawn(host.stage);
  },
  "another instance starts": (world, host) => world.spawn(host.stage),
  "Redis evicts a partition": ({ redis, random }) => void redis.hashes.delete(random.pick([...redis.hashes.keys()])),
  "Redis is rolled back": ({ redis, random }) => {
    const snapshot = structuredClone(redis.hashes);
    clock.after(random.integer(10, 300), () => (redis.hashes = snapshot));
  },
  "a script fails halfway": ({ redis, random }) => void (redis.commandsUntilFailure = random.integer(0, 12)),
  "Redis is emptied, and fails during the replay": ({ redis, random }) => {
    redis.hashes.clear();
    redis.commandsUntilFailure = random.integer(5, 25);
  },
  "Redis is emptied, and the replay is cut short after each write": (world) => {
    const cut = (times: number) => () => (times > 1 && world.atNext("writeFields", "answer", cut(times - 1)), "lost");
    // A low limit makes commits of several batches, so that a replay can stop inside one.
    world.limitMessages();
    world.later(world.random.integer(50, 500), () => {
      world.redis.hashes.clear();
      world.crashAll();
      world.atNext("writeFields", "answer", cut(6));
    });
  },
  "the changelogs are compacted": ({ kafka }) => {
    for (const [name, { logs }] of kafka.topics) if (name.endsWith("-changelog")) logs.forEach((log) => log.compact());
  },
  "the partitions get new leaders": ({ kafka }) => kafka.logs.forEach((log) => log.leaderEpoch++),
  "a deposed leader answers": (world, host) => {
    const { kafka, random } = world;
    const ends = new Map(kafka.logs.map((log) => [log, log.end]));
    world.later(random.integer(10, 200), () => {
      kafka.staleEnds = ends;
      if (random.chance(0.5)) {
        if (random.chance(0.5)) world.redis.hashes.clear();
        host.stop.abort();
        world.spawn(host.stage);
      }
      world.later(random.integer(100, 600), () => (kafka.staleEnds = undefined));
    });
  },
  "the offsets expire, and a deposed leader answers the next owners": (world) => {
    const { kafka, random } = world;
    const ends = new Map(kafka.logs.map((log) => [log, log.end]));
    world.later(random.integer(10, 300), () => {
      world.crashAll();
      for (const { offsets } of kafka.groups.values()) offsets.clear();
      kafka.staleEnds = ends;
      world.later(random.integer(1300, 2000), () => (kafka.staleEnds = undefined));
    });
  },
  "the input is deleted and created again": (world) => world.replaceInput(),
  "the machine restarts after the next EndTxn, and Kafka loses markers": (world) =>
    world.atNext("EndTxn", "answer", () =>
      world.later(world.random.fraction(), () => {
        world.kafka.transactions.loseMarkers();
        world.crashAll();
        // The takeover that mends it may meet trouble too.
        const step = world.random.pick(["EndTxn", "AddPartitionsToTxn", "AddOffsetsToTxn", "Produce"]);
        world.atNext(step, "request", (host) => (world.random.chance(0.5) ? "lost" : world.crash(host)));
      }),
    ),
};
