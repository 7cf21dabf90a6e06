import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import * as library from "pricestream";
import { expect, it } from "vitest";
import { runToEnd } from "../../support/child.js";

it("exports no more than a user needs", () => {
  expect(Object.keys(library).sort()).toEqual(["Pipeline", "StatCounter"]);
});

it("has declarations that compile, and that refuse a wrong reducer", { timeout: 120_000 }, async () => {
  const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
  const fixture = fileURLToPath(new URL("wrong-types.ts", import.meta.url));
  // Without skipLibCheck, which would hide a declaration that names something stripped as internal.
  const flags = "--ignoreConfig --noEmit --strict --skipDefaultLibCheck --module nodenext --lib es2023 --types node";
  const outcome = await runToEnd(process.execPath, [tsc, ...flags.split(" "), fixture], { timeoutMs: 110_000 });
  expect(outcome).toEqual({ code: 0, stdout: "", stderr: "" });
});
