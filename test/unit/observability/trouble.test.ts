import { expect, it, onTestFinished, vi } from "vitest";
import { Trouble } from "../../../shared/process/trouble.js";

/** What is reported for failures at these seconds. */
function reportsOf(seconds: number[], lastedMs = 0, mayHaveWorked = true) {
  const now = vi.spyOn(performance, "now");
  onTestFinished(() => now.mockRestore());
  const trouble = new Trouble();
  return seconds.flatMap((second, index) => {
    now.mockReturnValue(second * 1000);
    return trouble.note(lastedMs, index === 0 || mayHaveWorked) ?? [];
  });
}

it("reports a failure that persists once a minute", () => {
  expect(reportsOf([100, 120, 140, 160, 180, 200, 220])).toEqual([60, 120]);
});

it("does not add up failures that pass", () => {
  expect(reportsOf([100, 140, 180, 220])).toEqual([]);
});

it("counts the time that a failure took to show, and that between failures when nothing worked", () => {
  expect(reportsOf([100, 140], 30_000)).toEqual([70]);
  expect(reportsOf([100, 140, 180], 0, false)).toEqual([80]);
});
