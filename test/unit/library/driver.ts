import { Pipeline } from "pricestream";
import { onTestFinished } from "vitest";

/** Runs what `build` makes of one source in memory. `send` returns all that has come out so far. */
export function drive(build, sourceOptions = {}) {
  const app = new Pipeline("test");
  const sink = build(app.source("in", sourceOptions), app).to("out");
  const driver = app.test();
  onTestFinished(() => driver.stop());
  const read = () => driver.read(sink);
  return { driver, read, send: (...values) => driver.send("in", values).then(read) };
}
