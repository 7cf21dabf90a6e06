import { join } from "node:path";
import { it } from "vitest";
import { cliOutput } from "../support/cli.js";
import { ROOT } from "../support/manual.js";
import { checkCandles, EQUITIES_FILE } from "../support/reference-data.js";
import { candleFlagsOf } from "../support/verifier/settings.js";

it("the example for US equities gives the right candles of a real day", async () => {
  const config = join(ROOT, "docs/examples/us-equities.yaml");
  const market = { zone: "America/New_York", session: "09:30-16:00", afterClose: "2m" };
  await checkCandles(
    EQUITIES_FILE,
    await cliOutput(["run", EQUITIES_FILE, "--config", config, "--emit", "candles"]),
    candleFlagsOf({ ...market, intervals: ["1m", "5m", "1d"], indicators: ["sma:20", "rsi:14"] }),
  );
});
