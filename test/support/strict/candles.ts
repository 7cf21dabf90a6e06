import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "../scratch-folder.js";
import { candleFlagsOf, type CandleSettings } from "../verifier/settings.js";
import { builtIn } from "./built-in.js";

/** All the flags for these candles. The holidays go to a file that lasts as long as the test. */
export function flagsWithHolidays(settings: CandleSettings): string[] {
  if (!settings.holidays) return candleFlagsOf(settings);
  const file = join(scratchFolder(), "holidays.txt");
  writeFileSync(file, settings.holidays.join("\n"));
  return [...candleFlagsOf(settings), "--holidays", file];
}

/** The built-in stages with these candles. Their window is so long that it adds few results and no rejects. */
export function candleStages(settings?: CandleSettings, ...more: string[]) {
  return builtIn([...(settings ? flagsWithHolidays(settings) : []), "--window", "100000d", ...more]);
}
