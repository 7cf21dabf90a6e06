// What may happen as a request or an answer sets out. Each gets the world, and the process whose message it is.
import { clock } from "./clock.js";

export const FAULTS = {
  "the message is lost": () => "lost",
  "the message arrives after its sender gave up": () => "late",
  "the process crashes": (world, host) => world.crash(host),
  "the process freezes": (world, host) => {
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
        host.stop.abort();
        world.spawn(host.stage);
      }
      world.later(random.integer(100, 600), () => (kafka.staleEnds = undefined));
    });
  },
  "the input is deleted and created again": (world) => world.replaceInput(),
  "the machine restarts after the next EndTxn, and Kafka loses markers": (world) =>
    world.atNext("EndTxn", "answer", () =>
      world.later(world.random.fraction(), () => {
        world.kafka.transactions.loseMarkers();
        for (const host of world.hosts.filter(({ isDead }) => !isDead)) world.crash(host);
        // The takeover that mends it may meet trouble too.
        const step = world.random.pick(["EndTxn", "AddPartitionsToTxn", "AddOffsetsToTxn", "Produce"]);
        world.atNext(step, "request", (host) => (world.random.chance(0.5) ? "lost" : world.crash(host)));
      }),
    ),
};
