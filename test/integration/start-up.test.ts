import { Pipeline as Library } from "pricestream";
import { expect, it, onTestFinished, vi } from "vitest";
import { parseJsonLines } from "../support/json-lines.js";
import { Pipeline } from "../support/pipeline.js";

/** What Node does by itself from version 24 on. */
const WARN_OF_NEGATIVE_TIMEOUTS = `data:text/javascript,${encodeURIComponent(`
  const real = setTimeout;
  globalThis.setTimeout = (action, ms, ...rest) => (ms < 0 && process.emitWarning("negative"), real(action, ms, ...rest));
`)}`;

it("warns once of an --input that it had to create, in a log that is all JSON", async () => {
  const pipeline = Pipeline.forThisTest();
  const env = { PRICESTREAM_INPUT: pipeline.topic("mistyped"), NODE_OPTIONS: `--import=${WARN_OF_NEGATIVE_TIMEOUTS}` };
  for (const expected of [[expect.stringMatching(/mistyped did not exist, and was created/)], []]) {
    const intake = pipeline.spawn("intake", env);
    await intake.ready();
    const lines = parseJsonLines((await intake.stop()).stderr);
    expect(lines.filter(({ level }) => level !== "info").map(({ msg }) => msg)).toEqual(expected);
  }
});

it("a library pipeline of many stages draws no warning from Node", async () => {
  const warn = vi.spyOn(process, "emitWarning");
  onTestFinished(() => warn.mockRestore());
  const app = new Library("many");
  const keyed = app.source("values").keyBy(String);
  for (let n = 0; n < 6; n++) keyed.reduceByKey(Math.max).to(`highest-${n}`);
  const running = await app.start({ prefix: Pipeline.forThisTest().prefix, partitions: 1 });
  await running.flush().finally(() => running.stop());
  expect(warn.mock.calls).toEqual([]);
});
