import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { ROOT, textOf } from "../../support/manual.js";
import { STAGES } from "../../support/stages.js";

const PAGE = textOf("CONTRIBUTING.md");
const pathsIn = (text) =>
  [...text.matchAll(/`((?:services|shared|test|docs|deploy)\/[\w./-]*|[\w-]+\.yml)`/g)].map(([, path]) => path);

it.each(["CONTRIBUTING.md", "docs/architecture.md", "docs/guarantees.md"])("every path in %s exists", (page) => {
  expect(pathsIn(textOf(page)).filter((path) => !existsSync(join(ROOT, path)))).toEqual([]);
});

it("the recipe for a stage names every file that lists the stages", () => {
  const recipe = pathsIn(PAGE.split("## ").find((section) => section.startsWith("Add a stage")));
  const files = [
    "services",
    "shared",
    "deploy",
    "docs",
    "test/support",
    "test/integration",
    "test/operations",
    "test/faults",
    "test/reference",
  ]
    .flatMap((folder) => readdirSync(join(ROOT, folder), { recursive: true }).map((name) => `${folder}/${name}`))
    .filter((path) => statSync(join(ROOT, path)).isFile());
  const listing = [...files, "docker-compose.yml"].filter((path) =>
    STAGES.every(({ name }) => textOf(path).toLowerCase().includes(name)),
  );
  expect(listing.length).toBeGreaterThan(5);
  expect(listing.filter((path) => !recipe.includes(path))).toEqual([]);
});
