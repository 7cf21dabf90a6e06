import { spawn, type ChildProcess, type ChildProcessByStdio } from "node:child_process";
import { closeSync, mkdtempSync, openSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import type { Writable } from "node:stream";

// Cleans up when its stdin closes. Unlike an exit handler, this also works when our process gets SIGKILL. Each line of
// input lists the running process groups. The removal is tried twice, because a dying server may still write a file.
const WATCHDOG = `
trap '' INT TERM HUP
PATH=$PATH:/usr/bin:/bin
while read -r line; do groups=$line; done
for group in $groups; do kill -s KILL -- "-$group"; done
rm -rf -- "$1" || { sleep 1; rm -rf -- "$1"; }
`;

// Delays a program until the watchdog knows about it, so that it cannot be left running if our process dies.
const GATE = `read -r _ && exec "$@"`;

export interface GuardedProcess {
  readonly pid: number | undefined;
  /** Resolves with how the process ended, such as "exit code 1" or "SIGKILL". */
  readonly ended: Promise<string>;
  /** Signals its whole process group, unless it has ended. */
  signal(name: NodeJS.Signals): void;
}

export const SUCCESS = "exit code 0";

/** A temporary folder and the processes that work in it. Neither outlives this process. */
export class GuardedFolder {
  readonly path: string;
  private readonly watchdog: ChildProcessByStdio<Writable, null, null>;
  private readonly watchdogEnded: Promise<string>;
  private readonly running = new Set<GuardedProcess>();

  constructor(name: string, parent = tmpdir()) {
    this.path = mkdtempSync(resolve(parent, `pricestream-${name}-`));
    this.watchdog = spawn("/bin/sh", ["-c", WATCHDOG, "pricestream-watchdog", this.path], {
      detached: true,
      stdio: ["pipe", "ignore", "ignore"],
    });
    this.watchdogEnded = endOf(this.watchdog);
  }

  /** Starts a program in its own process group, so that Ctrl-C does not stop it. Output is appended to `logName`. */
  launch(command: readonly string[], logName: string): GuardedProcess {
    const log = openSync(join(this.path, logName), "a");
    const child = spawn("/bin/sh", ["-c", GATE, "sh", ...command], {
      cwd: this.path,
      detached: true,
      stdio: ["pipe", log, log],
    });
    closeSync(log);
    const guarded: GuardedProcess = {
      pid: child.pid,
      ended: endOf(child).finally(() => {
        this.running.delete(guarded);
        this.tellWatchdog();
      }),
      signal: (name) => {
        if (child.pid !== undefined && this.running.has(guarded)) signalGroup(child.pid, name);
      },
    };
    this.running.add(guarded);
    this.tellWatchdog(() => child.stdin?.end("\n"));
    return guarded;
  }

  /** Kills what still runs, and deletes the folder. */
  async remove(): Promise<void> {
    const running = [...this.running];
    for (const each of running) each.signal("SIGKILL");
    await Promise.all(running.map((each) => each.ended));
    this.watchdog.stdin.end();
    await this.watchdogEnded;
  }

  private tellWatchdog(told?: () => void): void {
    this.watchdog.stdin.write(`${[...this.running].map((each) => each.pid).join(" ")}\n`, told);
  }
}

function endOf(child: ChildProcess): Promise<string> {
  // A write to a process that has ended fails, and its end is reported below.
  child.stdin?.on("error", () => {});
  return new Promise((settle) => {
    child.once("error", (error) => settle(error.message));
    child.once("exit", (code, signal) => settle(signal ?? `exit code ${code}`));
  });
}

function signalGroup(pid: number, name: NodeJS.Signals): void {
  try {
    process.kill(-pid, name);
  } catch (error) {
    // The group has just ended. macOS returns EPERM if only a zombie is left in it.
    const { code } = error as NodeJS.ErrnoException;
    if (code !== "ESRCH" && code !== "EPERM") throw error;
  }
}
