// The layout of a command's `--help`.
import type { Command, Help, Option } from "commander";
import { RESULT_NAMES, type ResultName } from "../../shared/prices/messages/results.js";
import { GROUP_NAMES, type GroupName, SETTING_GROUPS } from "./settings/common-settings.js";
import { flagOf, type Settings } from "./settings/setting.js";

export interface CommandHelp {
  /** One sentence for the list of commands. */
  readonly summary: string;
  /** Follows the summary in the command's own help. */
  readonly details?: string;
  /** Descriptions, by the argument's name. */
  readonly args?: Record<string, string>;
  /** Shown first. It may include common settings, which are then left out of their groups. */
  readonly own?: Settings;
  /** The groups to describe in full. Of the other groups, the help shows only the names of the flags. */
  readonly uses: readonly GroupName[];
  readonly listsResults?: boolean;
}

const RESULTS: Record<ResultName, string> = {
  changes: "Each price, and its change from the previous one.",
  windows: "The trend and the candle of each closed window.",
  candles: "The closed candles of --candles, and their revisions.",
  forming: "Each key's newest candles, closed or not.",
  stats: "Running statistics for each key.",
  outliers: "Prices or changes that are unusual for their key.",
  groups: "Running statistics for each group of keys.",
  rankings: "Top keys and words, such as gainers and losers.",
  rejects: "Invalid, late or repeated events, with the reason.",
};

const UNUSED_NOTE =
  "Every command accepts these flags, so that you can give all commands the same settings. " +
  'Run "pricestream demo --help" to see what they mean.';

type Entry = [term: string, description: string];

export function formatCommandHelp(command: Command, helper: Help, help: CommandHelp): string {
  const { args = {}, own = {}, uses, listsResults } = help;
  // Flags come from the parser, so that the help cannot show one that the command does not accept.
  const options = new Map(helper.visibleOptions(command).map((option) => [option.long, option]));
  const optionsOf = (flags: string[]): Option[] => flags.flatMap((flag) => options.get(flag) ?? []);
  const describe = (flags: string[]): Entry[] => optionsOf(flags).map((option) => [option.flags, option.description]);

  const sections: Record<string, Entry[]> = {
    Arguments: Object.entries(args),
    Options: describe([...Object.keys(own).map(flagOf), "--help"]),
    Results: listsResults ? RESULT_NAMES.map((name) => [name, RESULTS[name]]) : [],
  };
  const unused: Entry[] = [];
  for (const group of GROUP_NAMES) {
    const { heading, settings } = SETTING_GROUPS[group];
    const flags = Object.keys(settings)
      .filter((name) => !(name in own))
      .map(flagOf);
    const names = optionsOf(flags).map(({ long }) => long);
    if (group === "config" || uses.includes(group)) sections[heading] = describe(flags);
    else if (names.length > 0) unused.push([heading, names.join(", ")]);
  }
  sections["Accepted, but not used by this command"] = unused;

  const termWidth = helper.padWidth(command, helper);
  const paragraph = (text: string): string[] => [helper.boxWrap(text, helper.helpWidth ?? 80), ""];
  const list = ([heading, entries]: [string, Entry[]]): string[] => {
    const items = entries.map(([term, description]) => helper.formatItem(term, termWidth, description, helper));
    return helper.formatItemList(`${heading}:`, items, helper);
  };
  return [
    ...paragraph(`Usage: ${helper.commandUsage(command)}`),
    ...paragraph(help.details ? `${help.summary} ${help.details}` : help.summary),
    ...Object.entries(sections).flatMap(list),
    ...(unused.length > 0 ? paragraph(UNUSED_NOTE) : []),
  ].join("\n");
}
