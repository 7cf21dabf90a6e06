// What a program may rely on is read off the release and off this build, as lines of text. None may go missing.
import { expect, it } from "vitest";
import { requiredVariable } from "../support/environment.js";
import { ROOT } from "../support/manual.js";
import { commandsOf, exportsOf, runningSurfaceOf, schemasOf } from "./surface.js";

const RELEASE = requiredVariable("RELEASE_DIR");

// Each with lines that the release is known to have, so that a reader which finds nothing fails.
it.for([
  ["commands, flags and defaults", commandsOf, ["run <files...>", "up --window <>", "up --window default 3s/1s"]],
  ["exports", exportsOf, ["value Pipeline", "KeyedStream.topK", "StartOptions.redisUrl?", "./schemas/*"]],
  ["schemas", schemasOf, ["changes.json.properties.previous"]],
  [
    "topics, fields, routes and metrics",
    runningSurfaceOf,
    [
      "topic PREFIX.stats: 4 partitions, compact",
      "group PREFIX.ranker",
      "outliers[].price: number",
      "GET /api/lag[].stage: string",
      "POST /events 200",
      "status.stages[].lag: number",
      "pricestream_commits_total is a counter",
      'pricestream_watch_rows_total{outcome="valid"}',
    ],
  ],
] as const)("the release's %s are all still there", async ([, read, known]) => {
  const released = await read(RELEASE);
  expect(released).toEqual(expect.arrayContaining([...known]));
  const current = new Set(await read(ROOT));
  // An option may become optional.
  const isKept = (line) => current.has(line) || (/^\w+Options\./.test(line) && current.has(`${line}?`));
  expect([...new Set(released)].filter((line) => !isKept(line))).toEqual([]);
});
