import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Failure } from "../../../shared/process/errors.js";
import { PortTaken } from "./free-ports.js";
import type { GuardedFolder, GuardedProcess } from "./guarded-folder.js";
import { logTail } from "./log-tail.js";
import type { Progress } from "./progress.js";

const LOG_NAME = "server.log";
const START_TIMEOUT_MS = 120_000;
const POLL_MS = 25;

export interface ServerRecipe {
  name: string;
  command: readonly string[];
  /**
   * The line that the server logs when it is ready. A network probe would need TLS and passwords, and could be
   * answered by another server that took the port first.
   */
  readyLine: RegExp;
}

/** One server process and its folder. It can be killed, and started again on the same ports and data. */
export class Server {
  private process?: GuardedProcess;

  constructor(
    private readonly recipe: ServerRecipe,
    private readonly home: GuardedFolder,
    private readonly say?: Progress["say"],
  ) {}

  get folder(): string {
    return this.home.path;
  }

  get pid(): number | undefined {
    return this.process?.pid;
  }

  /** Everything that the server has printed, including before restarts. */
  log(): string {
    const path = join(this.folder, LOG_NAME);
    return existsSync(path) ? readFileSync(path, "utf8") : "";
  }

  /** Kills the server if it is running, starts it, and resolves when it is ready. */
  async restart(signal?: AbortSignal): Promise<void> {
    await this.kill();
    const earlierChars = this.log().length;
    const log = (): string => this.log().slice(earlierChars);
    const started = (this.process = this.home.launch(this.recipe.command, LOG_NAME));
    try {
      await this.untilReady(started, log, signal);
    } catch (error) {
      await this.kill();
      throw error;
    }
    void started.ended.then((ending) => {
      if (this.process !== started) return;
      this.process = undefined;
      this.say?.(`${this.recipe.name} ended unexpectedly (${ending}):\n${logTail(log())}`);
    });
  }

  /** Ends it and keeps its data. SIGTERM gives a clean shutdown. */
  async kill(signal: "SIGKILL" | "SIGTERM" = "SIGKILL"): Promise<void> {
    const running = this.process;
    this.process = undefined;
    running?.signal(signal);
    await running?.ended;
  }

  /** Ends it for good, and throws its data away. */
  async stop(): Promise<void> {
    await this.kill();
    await this.home.remove();
  }

  private async untilReady(started: GuardedProcess, log: () => string, signal?: AbortSignal): Promise<void> {
    const { name, readyLine } = this.recipe;
    const deadlineMs = performance.now() + START_TIMEOUT_MS;
    for (;;) {
      const ending = await Promise.race([started.ended, sleep(POLL_MS)]);
      signal?.throwIfAborted();
      const text = log();
      if (ending !== undefined) {
        const message = `${name} ended while starting (${ending}):\n${logTail(text)}`;
        throw /Address (already )?in use/.test(text) ? new PortTaken(message) : new Failure(message);
      }
      if (readyLine.test(text)) return;
      if (performance.now() > deadlineMs) {
        throw new Failure(`${name} did not start within ${START_TIMEOUT_MS / 1000} s:\n${logTail(text)}`);
      }
    }
  }
}
