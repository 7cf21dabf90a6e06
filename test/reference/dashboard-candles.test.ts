import { expect, it } from "vitest";
import { Market } from "../../services/producer/market.js";
import { openPage, PATIENCE } from "../support/browser.js";
import { Pipeline } from "../support/pipeline.js";
import { equities, EQUITIES_FILE } from "../support/reference-data.js";

const NEW_YORK = ["--market-zone", "America/New_York"];

/** The captions of the candles on the screen, from left to right. */
async function captions({ page, read }, stepPx = 12) {
  const { x, y, width } = await page.locator("#chart canvas").first().boundingBox();
  const found = new Set<string>();
  for (let offset = 2; offset < width; offset += stepPx) {
    await page.mouse.move(x + offset, y + 50);
    found.add(await read("#candle"));
  }
  await page.mouse.move(0, 0);
  return [...found].sort();
}

/** Scrolls until the candle under the pointer has such a caption, and then a little further. */
async function scrollBackTo({ page, read }, caption: RegExp) {
  const { x, y } = await page.locator("#chart").boundingBox();
  async function scroll() {
    await page.mouse.move(x + 30, y + 50);
    for (let turn = 0; turn < 8; turn++) await page.mouse.wheel(-120, 0);
    await page.mouse.move(x + 31, y + 50);
    return read("#candle");
  }
  await expect.poll(scroll, { timeout: 60_000, interval: 10 }).toMatch(caption);
  await scroll();
}

it("scrolls back through a real trading day, and keeps the key and the interval in the address", async () => {
  const pipeline = Pipeline.forThisTest([
    ...["--candles", "15s", "--candles", "1d", "--session", "09:30-16:00", "--after-close", "2m", ...NEW_YORK],
    ...["--indicator", "ema:20", "--indicator", "macd:12:26:9", "--window", "1h"],
  ]);
  const up = await pipeline.start();
  await pipeline.command(["produce", EQUITIES_FILE]);
  await pipeline.flushAndWait();
  const opening = Date.parse("2013-10-07T13:30:00Z");
  const { price: open } = equities().find(({ key, time }) => key === "BAC" && time >= opening);
  const { page, errors, read, text } = await openPage();

  await page.goto(`${await up.urlOf("/")}#key=BAC`);
  await text("#candle").toMatch(/^Oct 7, 2013, 15:59:45 · .* close 13\.81 · .* volume /);
  await text("#indicators").toMatch(/^ema:20 13\.8.*macd:12:26:9 .*signal .*histogram /);
  await text("#day-change").toContain(`closed at 13.81, ${(13.81 - open).toFixed(2)} (-0.72%) since the open`);

  // The day has 1,560 candles, which take four requests.
  await scrollBackTo({ page, read }, /, 09:3/);
  const [first] = await captions({ page, read }, 7);
  expect(first).toContain(`Oct 7, 2013, 09:30:00 · open ${open}`);
  expect(await read("#chart-cut")).toBe("");

  await page.selectOption("#spec", "1d");
  await text("#candle").toContain(`Oct 7, 2013 · open ${open}`);
  await page.getByRole("searchbox").fill("bm");
  await page.keyboard.press("Enter");
  await text("#candle").toContain("close 182.01");
  await page.reload();
  await text("#candle").toMatch(/^Oct 7, 2013 · .* close 182\.01/);
  expect(new URL(page.url()).hash).toBe("#key=IBM&interval=1d");
  await page.goBack();
  await page.goBack();
  await text("#candle").toMatch(/15:59:45 · .* close 13\.81/);
  expect(await page.inputValue("#spec")).toBe("15s");
  expect(errors).toEqual([]);
});

it("scrolls back through a simulated day, and stays there while the simulator adds candles", async () => {
  const pipeline = Pipeline.forThisTest(["--candles", "1s", "--window", "1h", "--idle", "off"]);
  const up = await pipeline.start();
  const market = new Market(1, 7);
  const start = Math.floor(Date.now() / 60_000 - 720) * 60_000;
  await pipeline.publish(
    Array.from({ length: 720 }, (_, minute) => JSON.parse(market.trade(start + minute * 60_000).json)),
  );
  await pipeline.wait();
  pipeline.spawn(["produce", "--simulate", "--keys", "1", "--rate", "20"]);
  const browser = await openPage();
  await browser.page.goto(`${await up.urlOf("/")}#interval=1s`);
  await browser.text("#candle").toContain("forming");

  const minutes = [0, 1, 2, 3, 4].map((minute) => new Date(start + minute * 60_000).toISOString().slice(11, 19));
  await scrollBackTo(browser, new RegExp(minutes.join("|")));
  const held = await browser.read("#candle");
  const key = await browser.read("#key");
  const count = async () =>
    JSON.parse((await up.get(`/api/keys/${key}/candles?interval=1s&limit=2000`)).body).candles.length;
  await expect.poll(count, PATIENCE).toBeGreaterThan((await count()) + 2);
  const screen = await captions(browser, 7);
  expect(screen).toContain(held);
  expect(screen).toContainEqual(expect.stringContaining(minutes[0]));
  expect(browser.errors).toEqual([]);
});

it("shows revised, inserted and emptied candles in place, over a change of clocks", async () => {
  const cleaning = ["--id-field", "id", "--action-field", "action", "--revise", "1d", "--idle", "off"];
  const pipeline = Pipeline.forThisTest(["--candles", "30m", "--keep-candles", "4", ...NEW_YORK, ...cleaning]);
  const up = await pipeline.start();
  const trade = (id, clock, price, action?) => ({
    key: "X",
    id,
    price,
    time: Date.parse(`2013-11-03T${clock}Z`),
    action,
  });
  // In New York, 05:30 and 06:30 UTC are both 01:30.
  await pipeline.publish([trade(1, "05:00", 10), trade(2, "05:30", 11), trade(3, "06:30", 12), trade(4, "07:10", 13)]);
  const browser = await openPage();
  await browser.page.goto(`${await up.urlOf("/")}#key=X`);
  const brief = (caption) => caption.replace(/^.*, (\S+):00 .* close (\d+).*prices \d+/, "$1 $2");
  const shown = () => expect.poll(async () => (await captions(browser, 24)).map(brief), PATIENCE);
  await shown().toEqual(["01:00 10", "01:30 11", "01:30 12", "02:00 13 · forming"]);
  await browser.text("#day-change").toBe("+3 (+30.00%) since the open");

  await pipeline.publish([trade(5, "06:00", 20), trade(2, "05:30", 11, "cancel"), trade(6, "05:10", 9)]);
  await shown().toEqual([
    "01:00 9 · revision 1",
    expect.stringMatching(/^01:00 20/),
    expect.stringMatching(/^01:30 12 · revision/),
    "02:00 13 · forming",
  ]);

  await pipeline.publish([trade(7, "08:00", 14)]);
  await browser.text("#chart-cut").toContain("--keep-candles");
  expect(browser.errors).toEqual([]);
});
