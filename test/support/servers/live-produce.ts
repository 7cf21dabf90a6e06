import { spawn } from "node:child_process";
import { once } from "node:events";
import { onTestFinished } from "vitest";
import { CLI_PATH } from "../cli.js";
import { randomWalk } from "../inputs/random-walk.js";
import { toJsonLines } from "../json-lines.js";
import type { Pipeline } from "../pipeline.js";
import type { InputEvent } from "../verifier/history.js";

const TICK_MS = 50;
const EVENTS_PER_TICK = 10;
const MAX_EVENTS = 100_000;

/** A steady load through `produce -`, which, unlike the tests' own client, rides out a broker's death. */
export class LiveProduce {
  stderr = "";
  readonly exitCode: Promise<number | null>;
  private readonly events: InputEvent[];
  private sentCount = 0;
  private readonly child;
  private readonly timer;

  constructor(pipeline: Pipeline, seed: number) {
    this.events = randomWalk(seed, MAX_EVENTS, 50);
    const args = [CLI_PATH, "produce", "-", "--prefix", pipeline.prefix];
    this.child = spawn(process.execPath, args, { env: { ...process.env, ...pipeline.env } });
    this.child.stderr.setEncoding("utf8").on("data", (text) => (this.stderr += text));
    // Its exit code tells when it has given up.
    this.child.stdin.on("error", () => {});
    this.timer = setInterval(() => {
      this.child.stdin.write(toJsonLines(this.events.slice(this.sentCount, (this.sentCount += EVENTS_PER_TICK))));
    }, TICK_MS);
    this.exitCode = once(this.child, "close").then(([code]) => (clearInterval(this.timer), code));
    onTestFinished(() => void this.child.kill("SIGKILL"));
  }

  /** All that the command was given. */
  get sent(): InputEvent[] {
    return this.events.slice(0, this.sentCount);
  }

  /** Ends the input, and returns it once the command has exited 0. */
  async finish(): Promise<InputEvent[]> {
    clearInterval(this.timer);
    this.child.stdin.end();
    const code = await this.exitCode;
    if (code !== 0) throw new Error(`produce exited with ${code}:\n${this.stderr}`);
    return this.sent;
  }
}
