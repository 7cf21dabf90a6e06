import { Pipeline } from "pricestream";
import { expect, onTestFinished } from "vitest";
import { strictDriver } from "../../support/strict/strict-runtime.js";

const inAnyOrder = (rows) => rows.map((row) => JSON.stringify(row)).sort();

/** A test driver that does everything on the strict runtime too, and checks that both give the same. */
export function checkedDriver(app) {
  const [plain, strict] = [app.test(), strictDriver(app, { commitsAtWill: false })];
  onTestFinished(() => Promise.all([plain.stop(), strict.stop()]));
  const onBoth =
    (method) =>
    async (...args) => {
      const result = await plain[method](...args);
      const strictResult = await strict[method](...args);
      if (Array.isArray(result)) expect(inAnyOrder(strictResult), "on the strict runtime").toEqual(inAnyOrder(result));
      else expect(strictResult, "on the strict runtime").toEqual(result);
      return result;
    };
  const methods = ["send", "update", "advance", "flush", "read", "deadLetters", "total"];
  return Object.fromEntries(methods.map((method) => [method, onBoth(method)]));
}

/** Only the strict runtime, for a test that watches the calls of its functions. */
export function onlyStrict(app) {
  const driver = strictDriver(app, { commitsAtWill: false });
  onTestFinished(() => driver.stop());
  return driver;
}

/** Runs what `build` makes of one source in memory. `send` returns all that has come out so far. */
export function drive(build, sourceOptions = {}, driverOf = checkedDriver) {
  const app = new Pipeline("test");
  const sink = build(app.source("in", sourceOptions), app).to("out");
  const driver = driverOf(app);
  const read = () => driver.read(sink);
  return { driver, read, send: (...values) => driver.send("in", values).then(read) };
}
