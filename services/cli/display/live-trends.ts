import type { WindowResult } from "../../../shared/prices/messages/results.js";
import { candleGrid } from "./candle-grid.js";
import { arrow, type Summary } from "./summary.js";
import { type Cell, signed, grid } from "./grid.js";

const SHOWN_KEYS = 12;
const HEADER = ["KEY", "WINDOW", "ENDING", "CLOSE", "CHANGE", "UPS", "DOWNS", "FLATS", "TREND"];

/** Shows each key's newest window and candle. A terminal is redrawn in place. Otherwise each update is printed anew. */
export function showLiveTrends({ newestWindows: newest, forming }: Summary): { stop(): void } {
  const { stdout } = process;
  let shown = "";
  const draw = (): void => {
    const keys = [...newest.keys()].slice(0, SHOWN_KEYS).sort();
    const trends = grid(
      HEADER,
      keys.map((key) => row(newest.get(key)!)),
    );
    const candles = candleGrid(
      keys.flatMap((key) => forming.get(key) ?? []),
      1,
    );
    const whole = candles === "" ? trends : `${trends}\n${candles}`;
    // The cursor cannot move up past the top of the screen.
    const next =
      stdout.isTTY && stdout.rows
        ? `${whole
            .split("\n")
            .slice(0, -1)
            .slice(0, stdout.rows - 1)
            .join("\n")}\n`
        : whole;
    if (keys.length === 0 || next === shown) return;
    const linesUp = shown.split("\n").length - 1;
    // Wrapping is turned off, so that the number of lines tells how far to move the cursor up.
    if (stdout.isTTY) stdout.write(`${linesUp > 0 ? `\x1b[${linesUp}A` : ""}\r\x1b[J\x1b[?7l${coloured(next)}\x1b[?7h`);
    else stdout.write(`${next}\n`);
    shown = next;
  };
  const timer = setInterval(draw, stdout.isTTY ? 250 : 2000);
  return {
    stop() {
      clearInterval(timer);
      draw();
      if (stdout.isTTY) stdout.write("\n");
    },
  };
}

function row({ key, window, end, close, netChange, ups, downs, flats, trend }: WindowResult): Cell[] {
  const ending = new Date(end).toJSON()?.slice(-13, -5) ?? null;
  return [key, window, ending, close, `${signed(netChange)} ${arrow(netChange)}`, ups, downs, flats, signed(trend)];
}

function coloured(text: string): string {
  if (!process.stdout.hasColors()) return text;
  return text.replace(/\S+ ▲/g, "\x1b[32m$&\x1b[0m").replace(/\S+ ▼/g, "\x1b[31m$&\x1b[0m");
}
