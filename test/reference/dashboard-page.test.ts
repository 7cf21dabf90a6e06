import { expect, it, onTestFinished } from "vitest";
import { openPage, PATIENCE } from "../support/browser.js";
import { Child } from "../support/child.js";
import { CLI_PATH } from "../support/cli.js";
import { eventsOf } from "../support/inputs/notation.js";
import { Pipeline } from "../support/pipeline.js";
import { STAGES } from "../support/stages.js";

const MARKUP = '<img src=x onerror="window.ran=1">';

/** Runs in the page: how many pixels of the candles' pane have the colour of a rise or a fall. */
function candlePixels() {
  const style = getComputedStyle(document.documentElement);
  const colours = ["--up", "--down"].map((name) => parseInt(style.getPropertyValue(name).slice(1), 16));
  const canvas = document.querySelector("#chart canvas");
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  let pixels = 0;
  for (let i = 0; i < data.length; i += 4)
    if (colours.includes((data[i] << 16) | (data[i + 1] << 8) | data[i + 2])) pixels++;
  return pixels;
}

it("the page shows live windows, keeps keys as text, and says when it has no data or no connection", async () => {
  const pipeline = Pipeline.forThisTest(["--token", "secret"]);
  const up = await pipeline.start();
  const url = /"url":"(.*?)"/.exec(up.stderr)[1];
  const { page, errors, text } = await openPage();

  await page.goto(`${url}/?token=secret`);
  await text("#chart-note").toContain("No events yet");
  expect(page.url()).toBe(`${url}/`);

  pipeline.spawn(["produce", "--simulate"]);
  await text("#candle").toContain("close");
  await text("#candle").not.toBe(await page.textContent("#candle"));
  // More than the dotted line of the last price has.
  await expect.poll(() => page.evaluate(candlePixels), PATIENCE).toBeGreaterThan(2000);
  await text("#rankings").toContain(await page.textContent("#key"));
  await text("#groups").toContain("All keys");
  await text("#lag").toContain("windower");

  const keys = [MARKUP, "EUR/USD", ".."];
  await pipeline.publish(keys.flatMap((key, index) => eventsOf(key, `1.0${index}25@1 900@60`)));
  await pipeline.publishRaw([{ value: MARKUP }]);
  await pipeline.wait();
  for (const [index, key] of keys.entries()) {
    await page.getByRole("searchbox").fill(key.slice(-6).toUpperCase());
    await page.keyboard.press("Enter");
    await text("#key").toBe(key);
    await text("#stats").toContain(`Lowest1.0${index}25`);
    await text("#candle").toContain("close");
  }
  await text("#rejects").toContain(MARKUP);
  await text("#rankings").toContain(MARKUP);
  expect(await page.locator("main img, form img").count()).toBe(0);

  const options = ["SPXW  240119C04750000", "SPXW  240119P04750000"].map((symbol) => `OPRA:CBOE:${symbol}`);
  await pipeline.publish(options.flatMap((key) => eventsOf(key, "1@1 900@2")));
  await pipeline.wait();
  await page.getByRole("searchbox").fill("spxw");
  await page.getByRole("link", { name: "240119P" }).first().click();
  await text("#key").toBe(options[1]);
  await text("#rankings").toContain(options[0]);

  await page.setViewportSize({ width: 360, height: 740 });
  await expect.poll(() => page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  const isCut = (elements) => elements.some((each) => each.scrollWidth > each.clientWidth);
  expect(await page.locator("#key, #matches a, #rankings td").evaluateAll(isCut)).toBe(false);
  await text("#connection").toBe("Live");
  expect(errors).toEqual([]);

  await up.stop();
  await text("#connection").toMatch(/^Stale for \d+ s · Connection lost$/);
  const again = new Child(process.execPath, [
    CLI_PATH,
    "dashboard",
    "--prefix",
    pipeline.prefix,
    "--token",
    "secret",
    "--port",
    new URL(url).port,
  ]);
  onTestFinished(async () => void (await again.stop()));
  await text("#connection").toMatch(
    new RegExp(`^Stale for \\d+ s · Down: ${STAGES.map(({ name }) => name).join(", ")}$`),
  );
});
