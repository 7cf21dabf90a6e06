import { Command } from "commander";
import { version } from "../../shared/process/version.js";
import { COMMANDS } from "./command-list.js";
import { formatCommandHelp } from "./help.js";
import { checkCleaning } from "./settings/cleaning-settings.js";
import { COMMON_SETTINGS, CONFIG_SETTINGS } from "./settings/common-settings.js";
import { mistypedVariables } from "./settings/mistyped-variables.js";
import { addFlags, type FromFile, keyOf, readSettings, type Settings, type SettingsByKey } from "./settings/setting.js";
import { logStart } from "./start-log.js";

const FOOTER = `
You can also set a flag with an environment variable. For example, --key-field
is PRICESTREAM_KEY_FIELD. A duration is a number and a unit: ms, s, m, h or d.`;

/** The settings of every command. One file, or one set of variables, serves them all. */
export const ALL_SETTINGS: SettingsByKey = new Map(
  [COMMON_SETTINGS, ...COMMANDS.map(({ own = {} }) => own)].flatMap((settings: Settings) =>
    Object.entries(settings).map(([name, each]) => [keyOf(name, each), each] as const),
  ),
);

export function createProgram(): Command {
  const program = new Command("pricestream")
    .description("Compute price changes, trends, candles and statistics from Kafka, exactly once.")
    .version(version(), undefined, "Print the version number.")
    .helpOption(undefined, "Show this help.")
    .helpCommand("help [command]", "Show the help for a command.")
    .exitOverride()
    .addHelpText("afterAll", FOOTER);

  for (const spec of COMMANDS) {
    const command = program
      .command(spec.usage)
      .description(spec.summary)
      .configureHelp({ formatHelp: (command, helper) => formatCommandHelp(command, helper, spec) });
    const definitions = { ...COMMON_SETTINGS, ...spec.own };
    const flags = addFlags(command, definitions);
    command.action(async () => {
      const settings = readSettings(definitions, flags, await readFile(flags));
      checkCleaning(settings);
      const start = { command: command.name(), version: version(), help: spec, definitions, settings };
      await logStart(start, mistypedVariables(ALL_SETTINGS));
      return spec.action(command.args, settings);
    });
  }
  return program;
}

async function readFile(flags: Map<string, string[]>): Promise<FromFile | undefined> {
  const { config } = readSettings(CONFIG_SETTINGS, flags);
  // The YAML parser is loaded only here, so that commands start quickly without it.
  return config ? (await import("./settings/config-file.js")).readConfigFile(config, ALL_SETTINGS) : undefined;
}
