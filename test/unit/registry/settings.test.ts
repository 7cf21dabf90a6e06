import { expect, it } from "vitest";
import { pricePipeline } from "../../../services/cli/pipeline.js";
import { COMMON_SETTINGS } from "../../../services/cli/settings/common-settings.js";
import { registryOf } from "../../../services/cli/settings/registry-settings.js";
import { readSettings } from "../../../services/cli/settings/setting.js";
import { outputOf } from "../../support/child.js";
import { runCli } from "../../support/cli.js";

const settingsOf = (given) =>
  readSettings(COMMON_SETTINGS, new Map(Object.entries(given).map(([name, text]) => [name, [text]])));

it("takes the login from the URL, unless a flag gives it", () => {
  const schemaRegistry = "https://me:p%40ss@localhost:8081/apis/v7/";
  const expected = { url: "https://localhost:8081/apis/v7", username: "me", password: "p@ss" };
  expect(registryOf(settingsOf({ schemaRegistry }))).toMatchObject(expected);
  expect(registryOf(settingsOf({ schemaRegistry, schemaRegistryPassword: "other" })).password).toBe("other");
});

it("the settings that instances share say only that there is a registry", () => {
  const sharedWith = (given) => pricePipeline(settingsOf(given)).stage("intake").settings;
  expect(sharedWith({ schemaRegistry: "http://me:hunter2@localhost" })).toEqual({
    ...sharedWith({}),
    "--schema-registry": "set",
  });
});

it.for([
  ["--schema-registry me:hunter2@localhost:8081", "write http"],
  ["--schema-registry http://me:12/hunter2@localhost", "percent-encoded"],
  ["--schema-registry http://localhost --schema-registry-password hunter2", "no user name"],
  ["--schema-registry-username me", "need --schema-registry"],
  ["--schema-registry https://localhost --schema-registry-ca package.json", "holds no certificate"],
  ["--schema-registry https://localhost --schema-registry-key package.json", "go together"],
])("refuses %s", async ([flags, message]) => {
  const { code, stderr } = await runCli(["topics", ...flags.split(" ")]);
  expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
  expect(stderr).not.toContain("hunter2");
});

it("no decoder is loaded before a framed message comes", async () => {
  const hook = `data:text/javascript,import { writeSync } from "node:fs";
    export function load(url, context, next) {
      if (/(clients|prices)[/]registry[/]|protobufjs/.test(url)) writeSync(1, url.split("/").at(-1) + " ");
      return next(url, context);
    }`;
  const program = `
    (await import("node:module")).register(${JSON.stringify(hook)});
    await import("./dist/services/cli/pipeline.js");
    const app = new (await import("pricestream")).Pipeline("test");
    app.source("in", { schemaRegistry: "http://localhost" }).to("out");
    await app.test().send("in", [{ price: 1 }]);`;
  const loaded = await outputOf(process.execPath, ["--input-type=module", "-e", program]);
  expect(loaded.trim().split(" ").sort()).toEqual(["framing.js", "registry-config.js"]);
});
