import type { From } from "../../../shared/clients/kafka/offsets.js";
import { createTimeReader } from "../../../shared/prices/events/times.js";
import { UsageError } from "../../../shared/process/errors.js";

/** Where `--from` says to start. */
export function fromOf({ from, timezone }: { from: string; timezone: string }): From {
  if (from === "earliest" || from === "latest") return from;
  const time = new Date(createTimeReader(undefined, timezone)(from));
  if (!Number.isNaN(time.getTime())) return time;
  throw new UsageError(`"${from}" is not earliest, latest or a time, such as 2024-01-02T09:30`);
}

/** It stays text, because what a time means depends on `--timezone`. */
export function fromText(from: string): string {
  fromOf({ from, timezone: "UTC" });
  return from;
}
