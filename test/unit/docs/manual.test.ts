import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { format } from "prettier";
import { expect, it } from "vitest";
import { examplesOf, PAGES, ROOT, runScript, textOf } from "../../support/manual.js";
import { settingsPage } from "./settings-page.js";

const examples = PAGES.flatMap(examplesOf).filter(({ script }) => script.startsWith("npx pricestream run -"));

it.each(examples)("$page shows what its example prints (%#)", async ({ script, output }) => {
  expect(await runScript(script)).toBe(output);
});

const anchorsOf = (page) =>
  [...textOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

it.each(PAGES)("%s links only to what exists", (page) => {
  const broken = [...textOf(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].filter(([, path, anchor]) => {
    const target = path ? join(dirname(page), path) : page;
    return !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

it("docs/settings.md says what the definitions do", async () => {
  const page = await format(settingsPage(), { parser: "markdown" });
  await expect(page).toMatchFileSnapshot(join(ROOT, "docs/settings.md"));
});
