import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { cruise, type ICruiseResult } from "dependency-cruiser";
import { expect, it } from "vitest";
import rules from "../../.dependency-cruiser.js";
import { scratchFolder } from "../support/scratch-folder.js";

/** The names of the rules that a project made of these files breaks. */
async function brokenRules(files: Record<string, string>): Promise<string[]> {
  const baseDir = scratchFolder();
  const libraries = { "node_modules/kafkajs/index.js": "", "node_modules/ioredis/index.js": "" };
  for (const [path, text] of Object.entries({ ...libraries, ...files })) {
    mkdirSync(dirname(join(baseDir, path)), { recursive: true });
    writeFileSync(join(baseDir, path), text);
  }
  const { output } = await cruise(Object.keys(files), { ...rules.options, ruleSet: rules, validate: true, baseDir });
  const errors = (output as ICruiseResult).summary.violations.filter(({ rule }) => rule.severity === "error");
  return errors.map(({ rule }) => rule.name);
}

const IMPORTS = {
  plain: (path: string) => `import { A } from "${path}";`,
  "type-only": (path: string) => `import type { A } from "${path}";`,
  "inline type": (path: string) => `type B = import("${path}").A;`,
  "re-export": (path: string) => `export * from "${path}";`,
  dynamic: (path: string) => `await import("${path}");`,
};

/** Two files, of which the first imports the second. */
function importing(from: string, to: string, statement = IMPORTS.plain): Record<string, string> {
  return { [from]: statement(`./${relative(dirname(from), to).replace(/\.ts$/, ".js")}`), [to]: "" };
}

const FILES_FROM_TOP_TO_BOTTOM = [
  "services/ranker/a.ts",
  "shared/index.ts",
  ...["library", "prices", "engine", "clients", "exact", "bytes", "process"].map((layer) => `shared/${layer}/a.ts`),
];

it("allows every import down the layers, and none up", async () => {
  for (const [index, upper] of FILES_FROM_TOP_TO_BOTTOM.entries()) {
    for (const lower of FILES_FROM_TOP_TO_BOTTOM.slice(index + 1)) {
      expect(await brokenRules(importing(upper, lower)), `${upper} to ${lower}`).toEqual([]);
      expect(await brokenRules(importing(lower, upper)), `${lower} to ${upper}`).toEqual(["upward-import"]);
    }
  }
});

it.for(Object.entries(IMPORTS))("finds an upward import and a cycle made of %s imports", async ([, statement]) => {
  const upward = importing("shared/bytes/a.ts", "shared/exact/a.ts", statement);
  expect(await brokenRules(upward)).toEqual(["upward-import"]);
  const cycle = { "shared/bytes/a.ts": statement("./b.js"), "shared/bytes/b.ts": statement("./a.js") };
  expect(await brokenRules(cycle)).toEqual(["cycle"]);
});

it.for([
  ["services/ranker", "services/windower", ["service-imports-service"]],
  ["services/ranker", "services/cli", ["service-imports-service"]],
  ["services/cli", "services/ranker", []],
  ["services/producer/http", "services/producer", []],
  ["services/dashboard/page", "shared/exact", ["page-loads-unserved-file"]],
  ["shared/engine/stage", "shared/engine/kafka", ["stage-imports-its-runner"]],
  ["shared/engine/stage", "shared/engine/task", ["stage-imports-its-runner"]],
  ["shared/engine/operators", "shared/engine/memory", ["stage-imports-its-runner"]],
  ["shared/engine/operators", "shared/engine/state", ["stage-imports-its-runner"]],
  ["shared/engine/state", "shared/engine/kafka", ["task-or-state-imports-runtime"]],
  ["shared/engine/task", "shared/engine/memory", ["task-or-state-imports-runtime"]],
  ["shared/engine/kafka", "shared/engine/memory", ["runtime-imports-runtime"]],
  ["shared/engine/memory", "shared/engine/kafka", ["runtime-imports-runtime"]],
  ["shared/engine/kafka/commit", "shared/engine/kafka", []],
] as const)("an import from %s to %s breaks %j", async ([from, to, broken]) => {
  expect(await brokenRules(importing(`${from}/a.ts`, `${to}/b.ts`))).toEqual(broken);
});

it.for([
  ["kafkajs", "shared/clients/kafka", "shared/clients/redis"],
  ["ioredis", "shared/clients/redis", "services/cli"],
])("allows %s in %s, and not in %s", async ([library, owner, other]) => {
  const text = IMPORTS.plain(library);
  expect(await brokenRules({ [`${owner}/a.ts`]: text })).toEqual([]);
  expect(await brokenRules({ [`${other}/a.ts`]: text })).toEqual([`${library}-outside-its-client`]);
});

it("refuses a folder in shared/ that has no layer", async () => {
  expect(await brokenRules({ "shared/utils/a.ts": "" })).toEqual(["no-layer"]);
});

it("refuses an import that it cannot follow", async () => {
  expect(await brokenRules({ "shared/bytes/a.ts": IMPORTS.plain("./missing.js") })).toEqual(["unresolved-import"]);
});
