import { expect, it } from "vitest";
import { EXAMPLES } from "../../support/library-examples.js";
import { checkedDriver } from "./driver.js";

it.each(EXAMPLES)("the example $name runs in memory", async ({ app, check }) => {
  const driver = checkedDriver(app);
  await check(driver);
  expect(await driver.deadLetters()).toEqual([]);
});
