import { spawn, type ChildProcessWithoutNullStreams } from "node:child_process";

export interface ChildOptions {
  stdin?: string;
  env?: Record<string, string>;
  timeoutMs?: number;
}

export interface Outcome {
  /** Null when a signal ended the process. */
  code: number | null;
  stdout: string;
  stderr: string;
}

const running = new Set<ChildProcessWithoutNullStreams>();
process.on("exit", () => running.forEach((child) => child.kill("SIGKILL")));

/** A child process whose output is kept. It inherits none of the developer's PRICESTREAM_* settings. */
export class Child {
  stdout = "";
  stderr = "";
  readonly commandLine: string;
  readonly ended: Promise<Outcome>;
  private readonly process: ChildProcessWithoutNullStreams;

  constructor(program: string, args: string[], { stdin = "", env }: ChildOptions = {}) {
    // Node parses extra certificates at every start, which is slow, and our own programs stay on loopback.
    const hidden = program === process.execPath ? /^PRICESTREAM_|^NODE_EXTRA_CA_CERTS$/ : /^PRICESTREAM_/;
    const inherited = Object.entries(process.env).filter(([name]) => !hidden.test(name));
    const child = spawn(program, args, { env: { ...Object.fromEntries(inherited), ...env } });
    this.process = child;
    this.commandLine = [program, ...args].join(" ");
    running.add(child);
    child.stdout.setEncoding("utf8").on("data", (text) => (this.stdout += text));
    child.stderr.setEncoding("utf8").on("data", (text) => (this.stderr += text));
    child.on("error", (error) => (this.stderr += error.message));
    // A command that refuses its flags exits without reading; its exit code tells that.
    child.stdin.on("error", () => {}).end(stdin);
    this.ended = new Promise((resolve) =>
      child.on("close", (code) => {
        running.delete(child);
        resolve({ code, stdout: this.stdout, stderr: this.stderr });
      }),
    );
  }

  get isRunning(): boolean {
    return running.has(this.process);
  }

  signal(signal: NodeJS.Signals): void {
    this.process.kill(signal);
  }

  kill(): Promise<Outcome> {
    this.signal("SIGKILL");
    return this.ended;
  }

  /** Asks the process to end, and kills it if it has not after `patienceMs`. */
  async stop(patienceMs = 5_000): Promise<Outcome> {
    this.signal("SIGTERM");
    this.signal("SIGCONT");
    const timer = setTimeout(() => this.signal("SIGKILL"), patienceMs);
    return this.ended.finally(() => clearTimeout(timer));
  }
}

export async function runToEnd(program: string, args: string[], options: ChildOptions = {}): Promise<Outcome> {
  const { timeoutMs = 45_000 } = options;
  const child = new Child(program, args, options);
  let timedOut = false;
  const timer = setTimeout(() => {
    timedOut = true;
    void child.kill();
  }, timeoutMs);
  const outcome = await child.ended;
  clearTimeout(timer);
  if (timedOut) throw new Error(`${child.commandLine} did not end in ${timeoutMs} ms:\n${outcome.stderr.slice(-4000)}`);
  return outcome;
}

/** Returns the stdout of a program that must exit 0. */
export async function outputOf(program: string, args: string[], options?: ChildOptions): Promise<string> {
  const { code, stdout, stderr } = await runToEnd(program, args, options);
  if (code === 0) return stdout;
  throw new Error(`${[program, ...args].join(" ")} exited with ${code}:\n${stdout.slice(-2000)}${stderr.slice(-4000)}`);
}
