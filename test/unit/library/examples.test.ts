import { expect, it, onTestFinished } from "vitest";
import { EXAMPLES } from "../../support/library-examples.js";

it.each(EXAMPLES)("the example $name runs in memory", async ({ app, check }) => {
  const driver = app.test();
  onTestFinished(() => driver.stop());
  await check(driver);
  expect(await driver.deadLetters()).toEqual([]);
});
