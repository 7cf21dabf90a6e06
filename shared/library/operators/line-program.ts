import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { Failure } from "../../process/errors.js";
import { Wakeup } from "../../process/waiting/wakeup.js";
import type { PipeOptions } from "../types.js";

const SILENCE_LIMIT_MS = 30_000;
const KEPT_STDERR_CHARACTERS = 4000;

/** A running program that reads and writes lines. It is started directly, with no shell. */
export class LineProgram {
  /** The program's output lines that have not been taken yet. */
  readonly lines: string[] = [];
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly wakeup = new Wakeup();
  private stderr = "";
  private ending: string | undefined;
  private succeeded = false;

  constructor(
    private readonly command: string,
    { args = [], env }: PipeOptions,
    private readonly givenUp: AbortSignal,
  ) {
    this.child = spawn(command, args, { env: { ...process.env, ...env } });
    const { stdin, stdout, stderr } = this.child;
    const wake = (): void => this.wakeup.ring();
    givenUp.addEventListener("abort", wake);
    createInterface({ input: stdout, crlfDelay: Infinity }).on("line", (line) => {
      this.lines.push(line);
      this.wakeup.ring();
    });
    stderr
      .setEncoding("utf8")
      .on("data", (text: string) => (this.stderr = (this.stderr + text).slice(-KEPT_STDERR_CHARACTERS)));
    // Ignore write errors. If the program stops reading, its exit code tells whether it failed.
    stdin.on("error", () => {}).on("drain", () => this.wakeup.ring());
    this.child.on("error", (error) => (this.ending = `could not be started: ${error.message}`));
    this.child.on("close", (code, signal) => {
      this.ending ??= signal ? `was ended by ${signal}` : `exited with ${code}`;
      this.succeeded = code === 0;
      givenUp.removeEventListener("abort", wake);
      this.wakeup.ring();
    });
  }

  async write(lines: string[]): Promise<void> {
    this.child.stdin.write(`${lines.join("\n")}\n`);
    await this.until(() => !this.child.stdin.writableNeedDrain || this.succeeded, "take its input");
  }

  answers(count: number): Promise<void> {
    return this.until(
      () => this.lines.length >= count,
      "answer every line; if it buffers its output, leave out lineForLine",
    );
  }

  /** Closes the program's input, and waits for it to write its remaining output and exit. */
  finish(): Promise<void> {
    this.child.stdin.end();
    return this.until(() => this.succeeded, "exit");
  }

  kill(): void {
    this.child.kill("SIGKILL");
  }

  failure(what: string): Failure {
    this.kill();
    return new Failure(`pipe: ${this.command} ${what}${this.stderr && `. Its stderr:\n${this.stderr.trimEnd()}`}`);
  }

  private async until(isDone: () => boolean, expected: string): Promise<void> {
    while (!isDone()) {
      this.givenUp.throwIfAborted();
      if (this.ending) throw this.failure(this.succeeded ? `exited, and did not ${expected}` : this.ending);
      const since = performance.now();
      await this.wakeup.wait(SILENCE_LIMIT_MS + 10);
      if (performance.now() - since >= SILENCE_LIMIT_MS && !isDone()) {
        throw this.failure(`was silent for ${SILENCE_LIMIT_MS / 1000} s, and did not ${expected}`);
      }
    }
  }
}
