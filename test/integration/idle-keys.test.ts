import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { atSecond, eventsOf } from "../support/inputs/notation.js";
import { Pipeline } from "../support/pipeline.js";

/** Reads the windows until one matches, and returns all that do. */
function awaitWindows(pipeline, service, matches) {
  return service.until("a window", async () => {
    await sleep(250);
    const windows = (await pipeline.read("windows")).filter(matches);
    return windows.length > 0 && windows;
  });
}

// These tests mostly wait, so they do that side by side.
describe.concurrent("with no flush and no further event", { timeout: 60_000 }, () => {
  const silent = new Pipeline(["--window", "10s", "--window", "2s/1s", "--grace", "0s"]);
  const interrupted = new Pipeline(["--window", "4s", "--grace", "0s", "--idle", "1s"]);
  let up;

  beforeAll(async () => {
    up = await silent.start();
    await silent.publish([...eventsOf("A", "10@1 12@2"), ...eventsOf("spike", "1000000.1@1 0.1@2 0.1@3")]);
  }, 60_000);
  afterAll(() => Promise.all([silent.remove(), interrupted.remove()]), 30_000);

  it("an idle key's last window comes out", async () => {
    const windows = await awaitWindows(silent, up, (row) => row.key === "A" && row.window === "10s");
    expect(windows).toMatchObject([{ start: atSecond(0), count: 2, mean: 11 }]);
  });

  it("a price that has left the window leaves no variance behind", async () => {
    const windows = await awaitWindows(silent, up, (row) => row.key === "spike" && row.start === atSecond(2));
    expect(windows).toMatchObject([{ end: atSecond(4), count: 2, stdev: 0 }]);
  });

  it("no window closes while the intake is stopped with events waiting", async () => {
    const [intake, , windower] = await Promise.all(
      ["intake", "processor", "windower"].map((service) => interrupted.start(service)),
    );
    await interrupted.publish(eventsOf("A", "10@0"));
    await intake.hasTaken(1);
    intake.signal("SIGSTOP");
    await interrupted.publish(eventsOf("A", "12@3.5"));

    // Four idle seconds would close the window.
    await sleep(6_000);
    expect(await interrupted.read("windows")).toEqual([]);

    intake.signal("SIGCONT");
    expect(await awaitWindows(interrupted, windower, () => true)).toMatchObject([{ count: 2, mean: 11 }]);
  });
});
