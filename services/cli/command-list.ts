// Every command: its help, its settings and its action. Actions import their code late, so that commands start quickly.
import type { CommandHelp } from "./help.js";
import { CLEANING_SETTINGS } from "./settings/cleaning-settings.js";
import {
  CONSUME_SETTINGS,
  DEMO_SETTINGS,
  PRODUCE_SETTINGS,
  RESET_SETTINGS,
  resultName,
  RUN_SETTINGS,
  STATUS_SETTINGS,
  TOPICS_SETTINGS,
  WAIT_SETTINGS,
} from "./settings/command-settings.js";
import { type CommonSettings, GROUP_NAMES, type GroupName } from "./settings/common-settings.js";
import { METRIC_SETTINGS } from "./settings/metric-settings.js";
import {
  CANDLE_SETTINGS,
  INTAKE_SETTINGS,
  PROCESSOR_SETTINGS,
  RANKER_SETTINGS,
  VIEW_SETTINGS,
  WINDOWER_SETTINGS,
} from "./settings/pipeline-settings.js";
import type { Settings, ValuesOf } from "./settings/setting.js";
import { stopSignal } from "../../shared/process/stop-signal.js";

interface CommandSpec<S extends Settings = Record<never, never>> extends CommandHelp {
  readonly usage: string;
  readonly own?: S;
  action(args: string[], settings: CommonSettings & ValuesOf<S>): Promise<void>;
}

/** Gives an action the types of its command's own settings. */
const command = <S extends Settings>(spec: CommandSpec<S>): CommandSpec => spec;

function stage(name: string, summary: string, own: Settings, uses: GroupName = "redis"): CommandSpec {
  return {
    usage: name,
    summary,
    details: "This runs one stage of the pipeline. Start more instances to share the work.",
    own,
    uses: ["pipeline", "http", "kafka", uses],
    async action(_, settings) {
      const stop = stopSignal();
      await (await import("./commands/stage.js")).runStage(name, settings, stop);
    },
  };
}

const { candles } = CANDLE_SETTINGS;
const STAGES = [
  stage(
    "intake",
    "Parse the input, and route each event by its key.",
    { ...INTAKE_SETTINGS, ...CLEANING_SETTINGS, candles },
    "registry",
  ),
  stage("processor", "Compute each key's price changes, statistics and outliers, and find duplicates.", {
    ...PROCESSOR_SETTINGS,
    ...METRIC_SETTINGS,
  }),
  stage("windower", "Compute trends and candles over windows of time.", { ...WINDOWER_SETTINGS, ...CANDLE_SETTINGS }),
  stage("ranker", "Compute rankings, and statistics for groups of keys.", { ...RANKER_SETTINGS, candles }),
];

const FILES = "CSV, JSON, JSON Lines, Parquet or .xlsx files, which may be inside .gz or .zip. Use - for stdin.";
const STARTS_SERVERS = "If Kafka or Redis is not set, it starts a local one, and deletes its data on exit.";

export const COMMANDS: readonly CommandSpec[] = [
  command({
    usage: "demo [files...]",
    summary: "Show live trends from files or from a simulated market.",
    details: `It runs the whole pipeline under a new prefix, and prints a summary at the end. ${STARTS_SERVERS}`,
    args: { files: `${FILES} Without files, a market is simulated.` },
    own: DEMO_SETTINGS,
    uses: GROUP_NAMES,
    action: async (files, settings) => (await import("./commands/demo.js")).demo(files, settings, stopSignal()),
  }),
  command({
    usage: "run <files...>",
    summary: "Run the whole pipeline on files, without Kafka or Redis.",
    details: "It prints a summary, unless you give --emit or --out.",
    args: { files: FILES },
    own: RUN_SETTINGS,
    uses: ["events", "cleaning", "invalid", "windows", "candles", "outliers", "rankings"],
    listsResults: true,
    action: async (files, settings) => (await import("./commands/run.js")).run(files, settings),
  }),
  command({
    usage: "up",
    summary: "Run every stage, the views and the dashboard.",
    details: STARTS_SERVERS,
    uses: GROUP_NAMES.filter((group) => group !== "invalid"),
    async action(_, settings) {
      const stop = stopSignal();
      await (await import("./commands/up.js")).up(settings, stop);
    },
  }),
  command({
    usage: "produce [files...]",
    summary: "Publish events to the input topic.",
    details:
      "Choose one source: files, --watch, --http, --simulate, or a WebSocket with --websocket or --subscribe. All but files run until you stop them.",
    args: { files: FILES },
    own: PRODUCE_SETTINGS,
    uses: ["pipeline", "events", "cleaning", "invalid", "http", "kafka"],
    action: async (files, settings) => (await import("./commands/produce.js")).produce(files, settings, stopSignal()),
  }),
  command({
    usage: "reference <load> <file>",
    summary: "Load a file that puts keys in groups.",
    details: "A key gets the group of the longest prefix that matches it.",
    args: {
      load: 'The word "load". It is the only action.',
      file: "CSV or JSON file that maps key prefixes to groups. An empty group removes the prefix.",
    },
    uses: ["pipeline", "kafka"],
    action: async (args, settings) => (await import("./commands/reference.js")).reference(args, settings),
  }),
  command({
    usage: "status",
    summary: "Show each stage's lag, state size and running instances.",
    details:
      "Lag is the number of Kafka offsets that a stage has not yet processed, and how long the oldest has waited.",
    own: STATUS_SETTINGS,
    uses: ["pipeline", "kafka", "redis"],
    action: async (_, settings) => (await import("./commands/status.js")).status(settings),
  }),
  command({
    usage: "topics",
    summary: "List the topics that the pipeline needs.",
    details: "It prints their partitions and settings, so that you can create them yourself. It needs no server.",
    own: TOPICS_SETTINGS,
    uses: ["pipeline"],
    action: async (_, settings) => (await import("./commands/topics.js")).topics(settings),
  }),
  command({
    usage: "reset",
    summary: "Delete a pipeline's state, offsets and results.",
    details:
      "The input topic is kept, and the next start reads it again, from its beginning or from --from. Stop the services first.",
    own: RESET_SETTINGS,
    uses: ["pipeline", "kafka", "redis"],
    action: async (_, settings) => (await import("./commands/reset.js")).reset(settings),
  }),
  command({
    usage: "forget <keys...>",
    summary: "Remove all state of some keys.",
    details:
      "It first waits for the events published so far, and writes the keys' open windows and candles. A key that returns is new.",
    args: { keys: "The keys, spelled exactly as in the results." },
    uses: ["pipeline", "kafka"],
    action: async (keys, settings) => (await import("./commands/forget.js")).forget(keys, settings),
  }),
  command({
    usage: "wait",
    summary: "Wait until all events published so far have been processed.",
    details:
      'Their results can then be read, also from the views if those are running. It does not close open windows: use "produce --flush" for that.',
    own: WAIT_SETTINGS,
    uses: ["pipeline", "kafka"],
    action: async (_, settings) => (await import("./commands/wait.js")).wait(settings),
  }),
  command({
    usage: "consume <name>",
    summary: "Print a result topic, as JSON Lines or CSV.",
    details:
      "Unless you give --from or --tail, it starts at the beginning of the topic. It then waits for new results.",
    args: { name: "One of the results listed below." },
    own: CONSUME_SETTINGS,
    uses: ["pipeline", "kafka"],
    listsResults: true,
    action: async ([name], settings) => (await import("./commands/consume.js")).consume(resultName(name), settings),
  }),
  command({
    usage: "stack",
    summary: "Start only a local Kafka and Redis.",
    details: "It prints their addresses, and runs until you stop it. Their data is then deleted.",
    uses: [],
    action: async () => (await import("./commands/stack.js")).stack(stopSignal()),
  }),
  ...STAGES,
  command({
    usage: "views",
    summary: "Copy statistics and candles into Redis, for any client to read.",
    details: "One instance does the work, and any others stand by.",
    own: { keepCandles: VIEW_SETTINGS.keepCandles },
    uses: ["pipeline", "http", "kafka", "redis"],
    async action(_, settings) {
      const stop = stopSignal();
      await (await import("./commands/views.js")).views(settings, stop);
    },
  }),
  command({
    usage: "dashboard",
    summary: "Serve the live web page and the HTTP API.",
    details: "It needs only the servers and --prefix, and reads the pipeline's other settings from Kafka.",
    own: { window: WINDOWER_SETTINGS.window },
    uses: ["pipeline", "http", "kafka", "redis"],
    async action(_, settings) {
      const stop = stopSignal();
      await (await import("./commands/dashboard.js")).dashboard(settings, stop);
    },
  }),
];
