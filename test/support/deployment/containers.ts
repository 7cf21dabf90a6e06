import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { parse } from "yaml";
import { freePorts } from "../../../services/cli/local-stack/free-ports.js";
import { Child } from "../child.js";
import { requiredVariable } from "../environment.js";
import { until } from "../until.js";

export const repositoryPath = (path: string) => fileURLToPath(new URL(`../../../${path}`, import.meta.url));
export const readYaml = (path: string) => parse(readFileSync(repositoryPath(path), "utf8"), { merge: true });

const dockerfile = readFileSync(repositoryPath("deploy/Dockerfile"), "utf8");
const [program, script] = JSON.parse(/^ENTRYPOINT (.*)$/m.exec(dockerfile)![1]);
export const IMAGE_PORT = Number(/^EXPOSE (\d+)$/m.exec(dockerfile)![1]);

/** The image's entry point as a plain process, with no variable but those that its container would have. */
export class Container extends Child {
  private constructor(
    readonly port: number,
    args: string[],
    variables: Record<string, string>,
  ) {
    const assignments = Object.entries(variables).map(([name, value]) => `${name}=${value}`);
    super("env", ["-i", `PATH=${process.env.PATH}`, ...assignments, program, repositoryPath(script), ...args]);
  }

  /** Only the servers' addresses, the port and the prefix differ, since other tests share the machine. */
  static async start(args: string[], variables: Record<string, string>, prefix: string): Promise<Container> {
    const [port] = await freePorts(1);
    const changed = { ...variables, PRICESTREAM_PORT: String(port), PRICESTREAM_PREFIX: prefix };
    for (const name of ["KAFKA_BROKERS", "REDIS_URL"] as const) {
      if (!variables[name]) throw new Error(`${args[0]} is given no ${name}`);
      changed[name] = requiredVariable(name);
    }
    return new Container(port, args, changed);
  }

  get(path: string, headers = {}): Promise<Response> {
    return fetch(`http://127.0.0.1:${this.port}${path}`, { headers });
  }

  async answers(path: string, headers = {}): Promise<void> {
    const probe = async () => {
      if (!this.isRunning) throw new Error(`${this.commandLine} ended:\n${this.stderr}`);
      return (await this.get(path, headers).catch(() => undefined))?.ok;
    };
    await until(`${path} of ${this.commandLine}`, probe, 90_000);
  }
}
