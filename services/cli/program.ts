import { createRequire } from "node:module";
import { Command } from "commander";
import { COMMANDS } from "./command-list.js";
import { formatCommandHelp } from "./help.js";
import { checkCleaning } from "./settings/cleaning-settings.js";
import { COMMON_SETTINGS } from "./settings/common-settings.js";
import { addSettings } from "./settings/setting.js";

const FOOTER = `
You can also set a flag with an environment variable. For example, --key-field
is PRICESTREAM_KEY_FIELD. A duration is a number and a unit: ms, s, m, h or d.`;

export function createProgram(): Command {
  const { version } = createRequire(import.meta.url)("../../../package.json") as { version: string };
  const program = new Command("pricestream")
    .description("Compute price changes, trends, candles and statistics from Kafka, exactly once.")
    .version(version, undefined, "Print the version number.")
    .helpOption(undefined, "Show this help.")
    .helpCommand("help [command]", "Show the help for a command.")
    .exitOverride()
    .addHelpText("afterAll", FOOTER);

  for (const spec of COMMANDS) {
    const command = program
      .command(spec.usage)
      .description(spec.summary)
      .configureHelp({ formatHelp: (command, helper) => formatCommandHelp(command, helper, spec) });
    const readSettings = addSettings(command, { ...COMMON_SETTINGS, ...spec.own });
    command.action(() => {
      const settings = readSettings();
      checkCleaning(settings);
      return spec.action(command.args, settings);
    });
  }
  return program;
}
