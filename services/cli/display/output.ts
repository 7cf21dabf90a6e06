import { once } from "node:events";
import { printable } from "../../../shared/process/printable.js";

/** A line for a person, on stderr. */
export function say(line: string): void {
  process.stderr.write(`${line.split("\n").map(printable).join("\n")}\n`);
}

/** Results, on stdout. Waits when the reader is slow. */
export async function print(output: string | Buffer): Promise<void> {
  if (!process.stdout.write(output)) await once(process.stdout, "drain");
}

/** JSON Lines or CSV on stdout. Neither escapes every control character, so the rest are escaped for a terminal. */
export function printLines(lines: string | Buffer): Promise<void> {
  return print(process.stdout.isTTY ? lines.toString().split("\n").map(printable).join("\n") : lines);
}
