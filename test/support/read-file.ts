import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
// From the build, because Parquet is read in a thread, which cannot load TypeScript.
import { openInputs } from "../../dist/services/producer/files/inputs.js";
import { scratchFolder } from "./scratch-folder.js";

export const OPTIONS = { measure: [], timezone: "UTC", maxFuture: 60_000, maxInvalid: 0, say() {}, onReject() {} };

/** The messages that a file named "prices" gives, or else a pipe that delivers `pieces`. Any bad row fails it. */
export async function read(content, options = {}, pieces = undefined) {
  const path = join(scratchFolder(), "prices");
  writeFileSync(path, content);
  const inputs = await openInputs([pieces ? "-" : path], { ...OPTIONS, ...options }, pieces && Readable.from(pieces));
  const events = [];
  for await (const { rows } of inputs.portions) events.push(...Array.from(rows, ({ json }) => JSON.parse(json)));
  await inputs.close();
  return events;
}
