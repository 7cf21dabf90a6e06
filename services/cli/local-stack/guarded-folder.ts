import { spawn, type ChildProcess, type ChildProcessByStdio } from "node:child_process";
import { closeSync, mkdtempSync, openSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import type { Writable } from "node:stream";

// Each line lists the process groups that are alive. The pipe closes however our process ends, SIGKILL included,
// which no exit handler could cover. A dying server may still write a file, hence the second removal.
const WATCHDOG = `
trap '' INT TERM HUP
PATH=$PATH:/usr/bin:/bin
while read -r line; do groups=$line; done
for group in $groups; do kill -s KILL -- "-$group"; done
rm -rf -- "$1" || { sleep 1; rm -rf -- "$1"; }
`;

// Holds a program back until the watchdog has been told of it, so that there is no moment to be orphaned in.
const GATE = `read -r _ && exec "$@"`;

export interface GuardedProcess {
  readonly pid: number | undefined;
  /** Resolves, once it has ended, with how: "exit code 1", "SIGKILL". */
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

  /** Starts a program in a process group of its own, out of Ctrl-C's reach. Its output is appended to `logName`. */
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
    // It has just ended. macOS answers EPERM for a group of which only a zombie is left.
    const { code } = error as NodeJS.ErrnoException;
    if (code !== "ESRCH" && code !== "EPERM") throw error;
  }
}
