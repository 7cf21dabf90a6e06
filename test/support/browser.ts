import { chromium } from "playwright-core";
import { expect, onTestFinished } from "vitest";

export const PATIENCE = { timeout: 30_000 };

/** A page in a Chromium that closes with the test. The viewer's zone is not that of any market in the tests. */
export async function openPage() {
  const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium" });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ locale: "en-US", timezoneId: "Asia/Tokyo" });
  const errors = [];
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  page.on("pageerror", (error) => errors.push(error.message));
  const read = async (selector) => (await page.textContent(selector)).replaceAll("\u00a0", " ");
  return { page, errors, read, text: (selector, options = PATIENCE) => expect.poll(() => read(selector), options) };
}
