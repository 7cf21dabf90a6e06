import { createRequire } from "node:module";
import { Command } from "commander";
import {
  CONSUME_SETTINGS,
  DEMO_SETTINGS,
  PRODUCE_SETTINGS,
  RESET_SETTINGS,
  resultName,
  RUN_SETTINGS,
  STATUS_SETTINGS,
  TOPICS_SETTINGS,
} from "./settings/command-settings.js";
import { COMMON_SETTINGS, type CommonSettings } from "./settings/common-settings.js";
import { addSettings, type Settings, type ValuesOf } from "./settings/setting.js";
import { stopSignal } from "./stop-signal.js";

const STAGES = {
  intake: "parse the input, and route each event by its key",
  processor: "keep each key's last price, statistics and outliers",
  windower: "compute trends and candles",
  ranker: "keep the groups' statistics and the rankings",
};

/** Each command loads its own code, so that a short one starts quickly. */
export function createProgram(): Command {
  const { version } = createRequire(import.meta.url)("../../../package.json") as { version: string };
  const program = new Command("pricestream")
    .description("Price changes, trends, candles and statistics from Kafka, exactly once.")
    .version(version)
    .exitOverride()
    .addHelpText("afterAll", "\nA setting may also come from the environment: --key-field is PRICESTREAM_KEY_FIELD.");

  function add<S extends Settings>(
    usage: string,
    description: string,
    own: S,
    action: (args: string[], settings: CommonSettings & ValuesOf<S>) => Promise<void>,
  ): void {
    const command = program.command(usage).description(description);
    const readOwn = addSettings(command, own);
    const readCommon = addSettings(command.optionsGroup("Settings of the pipeline:"), COMMON_SETTINGS);
    command.action(() => action(command.args, { ...readCommon(), ...readOwn() }));
  }

  add(
    "demo [files...]",
    "watch trends come out of Kafka, from files or a simulated market",
    DEMO_SETTINGS,
    async (files, settings) => (await import("./commands/demo.js")).demo(files, settings, stopSignal()),
  );
  add(
    "run <files...>",
    "run the whole pipeline on files, with no servers; - is stdin",
    RUN_SETTINGS,
    async (files, settings) => (await import("./commands/run.js")).run(files, settings),
  );
  add("up", "run every stage; starts a local Kafka and Redis unless they are given", {}, async (_, settings) => {
    const stop = stopSignal();
    await (await import("./commands/up.js")).up(settings, stop);
  });
  add("produce [files...]", "publish events; - is stdin", PRODUCE_SETTINGS, async (files, settings) =>
    (await import("./commands/produce.js")).produce(files, settings, stopSignal()),
  );
  add(
    "reference <load> <file>",
    "set the groups of key prefixes from CSV or JSON; an empty group removes its prefix",
    {},
    async (args, settings) => (await import("./commands/reference.js")).reference(args, settings),
  );
  add("status", "show each stage's lag, owners and state size", STATUS_SETTINGS, async (_, settings) =>
    (await import("./commands/status.js")).status(settings),
  );
  add(
    "topics",
    "print every topic with its partitions and settings, to create them by hand",
    TOPICS_SETTINGS,
    async (_, settings) => (await import("./commands/topics.js")).topics(settings),
  );
  add(
    "reset",
    "remove a prefix's state, offsets and results, but never its input",
    RESET_SETTINGS,
    async (_, settings) => (await import("./commands/reset.js")).reset(settings),
  );
  add("wait", "return when all that was published has reached every result topic", {}, async (_, settings) =>
    (await import("./commands/wait.js")).wait(settings),
  );
  add("consume <name>", "print a result topic, such as windows", CONSUME_SETTINGS, async ([name], settings) =>
    (await import("./commands/consume.js")).consume(resultName(name), settings),
  );
  add("stack", "start only a local Kafka and Redis, and print their addresses", {}, async () =>
    (await import("./commands/stack.js")).stack(stopSignal()),
  );
  for (const [name, job] of Object.entries(STAGES)) {
    add(name, `one service: ${job}`, {}, async (_, settings) => {
      const stop = stopSignal();
      await (await import("./commands/stage.js")).runStage(name, settings, stop);
    });
  }
  add("dashboard", "one service: answer queries, and serve the live page", {}, async (_, settings) => {
    const stop = stopSignal();
    await (await import("./commands/dashboard.js")).dashboard(settings, stop);
  });
  return program;
}
