import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { outputOf } from "./child.js";
import { toJsonLines } from "./json-lines.js";

/** Where REFERENCE_DIR is set, its checker must agree too, on results of the default window and grace. */
export async function askOutsideChecker(events, results): Promise<void> {
  if (!process.env.REFERENCE_DIR) return;
  const folder = mkdtempSync(join(tmpdir(), "pricestream-check-"));
  try {
    // It knows nothing of candles or ids.
    const rejects = results.rejects.filter(({ reason }) => reason !== "duplicate");
    const rankings = results.rankings.filter(({ ranking }) => !ranking.startsWith("day-"));
    for (const [name, rows] of Object.entries({ ...results, rankings, rejects, events }))
      writeFileSync(join(folder, `${name}.jsonl`), toJsonLines(rows));
    const args = [join(process.env.REFERENCE_DIR, "tools/check.py"), join(folder, "events.jsonl"), folder];
    console.info((await outputOf("python3", args, { timeoutMs: 150_000 })).trim());
  } finally {
    rmSync(folder, { recursive: true });
  }
}
