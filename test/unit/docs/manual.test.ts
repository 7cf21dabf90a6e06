import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { format } from "prettier";
import { expect, it } from "vitest";
import * as commandSettings from "../../../services/cli/settings/command-settings.js";
import { COMMON_SETTINGS } from "../../../services/cli/settings/common-settings.js";
import { describeSetting, flagOf } from "../../../services/cli/settings/setting.js";
import { examplesOf, PAGES, ROOT, runScript, textOf } from "../../support/manual.js";

const examples = PAGES.flatMap(examplesOf).filter(({ script }) => script.startsWith("npx pricestream run -"));

it.each(examples)("$page shows what its example prints (%#)", async ({ script, output }) => {
  expect(await runScript(script)).toBe(output);
});

it.each(PAGES)("%s links only to what exists", (page) => {
  const targets = [...textOf(page).matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, target]) => target);
  expect(targets.filter((target) => !existsSync(join(ROOT, dirname(page), target)))).toEqual([]);
});

it("docs/settings.md says what the definitions do", async () => {
  const section = (title, settings) => {
    const rows = Object.entries(settings).map(([name, each]) => {
      const takes = each.takes ? ` ${each.takes.toUpperCase()}` : "";
      return `| \`${flagOf(name)}${takes}\` | ${describeSetting(name, each).replaceAll("|", "\\|")} |`;
    });
    return `## ${title}\n\n| Flag | Meaning |\n| - | - |\n${rows.join("\n")}\n`;
  };
  const own = Object.entries(commandSettings).filter(([name]) => name.endsWith("_SETTINGS"));
  const page = [
    "# Settings\n",
    "A setting is a flag, or else a variable: `--key-field` is `PRICESTREAM_KEY_FIELD`. A repeatable setting's variable is",
    "a list with commas. Durations are a number and ms, s, m, h or d.\n",
    section("Every command", COMMON_SETTINGS),
    ...own.map(([name, settings]) => section(`\`${name.split("_")[0].toLowerCase()}\``, settings)),
  ].join("\n");
  await expect(await format(page, { parser: "markdown" })).toMatchFileSnapshot(join(ROOT, "docs/settings.md"));
});
