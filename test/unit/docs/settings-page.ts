// Builds docs/settings.md from the definitions that `--help` uses.
import { COMMANDS } from "../../../services/cli/command-list.js";
import { COMMON_SETTINGS, GROUP_NAMES, SETTING_GROUPS } from "../../../services/cli/settings/common-settings.js";
import { describeSetting, flagOf, type Settings } from "../../../services/cli/settings/setting.js";

const INTRODUCTION = `# Settings

You can give a setting as a flag or as an environment variable. For example, \`--key-field\` is \`PRICESTREAM_KEY_FIELD\`.
If a variable has another name, the table shows it. A flag wins over its variable, and both win over a [file of settings](configuration.md). In the variable of a repeatable
setting, separate the values with commas. A duration is a number and a unit: ms, s, m, h or d.
`;

const COMMON_INTRODUCTION = `## Common settings

Every [command](commands.md) accepts these, so that you can give all commands the same settings.
`;

function namesOf(commands: typeof COMMANDS): string {
  return new Intl.ListFormat("en-GB").format(commands.map(({ usage }) => `\`${usage.split(" ")[0]}\``));
}

function tableOf(settings: Settings): string {
  const rows = Object.entries(settings).map(([name, each]) => {
    const takes = each.takes ? ` ${each.takes.toUpperCase()}` : "";
    return `| \`${flagOf(name)}${takes}\` | ${describeSetting(name, each).replaceAll("|", "\\|")} |`;
  });
  return `| Flag | Meaning |\n| - | - |\n${rows.join("\n")}\n`;
}

/** A setting that several commands have is listed once, under all their names. */
function ownSections(): string[] {
  const sections: Record<string, Settings> = {};
  for (const [name, each] of COMMANDS.flatMap(({ own = {} }) => Object.entries(own))) {
    if (each === COMMON_SETTINGS[name]) continue;
    const heading = namesOf(COMMANDS.filter(({ own }) => own?.[name] === each));
    sections[heading] = { ...sections[heading], [name]: each };
  }
  return Object.entries(sections).map(([heading, settings]) => `### ${heading}\n\n${tableOf(settings)}`);
}

function commonSections(): string[] {
  return GROUP_NAMES.map((group) => {
    const { heading, settings } = SETTING_GROUPS[group];
    const users = COMMANDS.filter(
      ({ uses, own = {} }) => uses.includes(group) || Object.keys(own).some((name) => name in settings),
    );
    return `### ${heading}\n\nUsed by ${group === "config" ? "every command" : namesOf(users)}.\n\n${tableOf(settings)}`;
  });
}

export function settingsPage(): string {
  const own = ["## Settings of particular commands\n", ...ownSections()];
  return [INTRODUCTION, ...own, COMMON_INTRODUCTION, ...commonSections()].join("\n");
}
