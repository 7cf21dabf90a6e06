import { chromium } from "playwright-core";
import { expect, it, onTestFinished } from "vitest";
import { Child } from "../support/child.js";
import { CLI_PATH } from "../support/cli.js";
import { eventsOf } from "../support/inputs/notation.js";
import { Pipeline } from "../support/pipeline.js";

const MARKUP = '<img src=x onerror="window.ran=1">';
const PATIENCE = { timeout: 30_000 };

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

it("the page shows live candles, keeps keys as text, and says when it has no data or no connection", async () => {
  const pipeline = Pipeline.forThisTest(["--token", "secret"]);
  const up = await pipeline.start();
  const url = /"url":"(.*?)"/.exec(up.stderr)[1];
  const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium" });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const errors = [];
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  page.on("pageerror", (error) => errors.push(error.message));
  const text = (selector) => expect.poll(() => page.textContent(selector), PATIENCE);

  await page.goto(`${url}/?token=secret`);
  await text("#chart-note").toContain("No events yet");
  expect(page.url()).toBe(`${url}/`);

  const simulator = new Child(process.execPath, [
    CLI_PATH,
    "produce",
    "--simulate",
    "--port",
    "0",
    "--prefix",
    pipeline.prefix,
  ]);
  onTestFinished(async () => void (await simulator.stop()));
  await text("#candle").toContain("close");
  await text("#candle").not.toBe(await page.textContent("#candle"));
  // More than the dotted line of the last price has.
  await expect.poll(() => page.evaluate(candlePixels), PATIENCE).toBeGreaterThan(2000);
  await text("#rankings").toContain(await page.textContent("#key"));
  await text("#groups").toContain("All keys");
  await text("#lag").toContain("windower");
  await simulator.stop();

  const keys = [MARKUP, "EUR/USD", ".."];
  await pipeline.publish(keys.flatMap((key, index) => eventsOf(key, `1.0${index}25@1 900@60`)));
  await pipeline.publishRaw([{ value: MARKUP }]);
  await pipeline.wait();
  for (const [index, key] of keys.entries()) {
    await page.getByRole("searchbox").fill(key.slice(0, 4));
    await page.keyboard.press("Enter");
    await text("#key").toBe(key);
    await text("#stats").toContain(`Lowest1.0${index}25`);
    await text("#candle").toContain("close");
  }
  await text("#rejects").toContain(MARKUP);
  await text("#rankings").toContain(MARKUP);
  expect(await page.locator("main img, form img").count()).toBe(0);

  await page.setViewportSize({ width: 360, height: 740 });
  await expect.poll(() => page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  await text("#connection").toBe("Live");
  expect(errors).toEqual([]);

  await up.stop();
  await text("#connection").toBe("Connection lost");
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
  await text("#connection").toBe("Live");
});
