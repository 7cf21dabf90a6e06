import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { stringify } from "yaml";
import { freePorts } from "../../../services/cli/local-stack/free-ports.js";
import { Child } from "../child.js";
import { scratchFolder } from "../scratch-folder.js";
import { until } from "../until.js";
import { readYaml, repositoryPath } from "./containers.js";

/** Starts Prometheus with our settings, and with loopback ports in place of what DNS would find. */
export function startPrometheus(portOf: (service: string) => number) {
  const config = readYaml("deploy/prometheus/prometheus.yml");
  for (const job of config.scrape_configs) {
    job.static_configs = job.dns_sd_configs
      .flatMap(({ names }) => names)
      .map((name) => ({ targets: [`127.0.0.1:${portOf(name)}`], labels: { __meta_dns_name: name } }));
    delete job.dns_sd_configs;
  }
  return runPrometheus(config, (rules) => rules);
}

/** Starts Prometheus with our rules, in which hours and minutes are a few seconds, to watch one service. */
export function startFastPrometheus(target: string) {
  const config = {
    ...readYaml("deploy/prometheus/prometheus.yml"),
    global: { scrape_interval: "1s", evaluation_interval: "500ms" },
    scrape_configs: [{ job_name: "pricestream", static_configs: [{ targets: [target] }] }],
  };
  // A range must hold a few scrapes.
  const short = (count: number, unit: string) => (unit === "d" ? 60 * count : unit === "h" ? count + 1 : 4);
  return runPrometheus(config, (rules) =>
    rules
      .replace(/(?<=\[|offset |for: )(\d+)([mhd])\b/g, (_, count, unit) => `${short(Number(count), unit)}s`)
      .replace(/(?<=_seconds\)? > )60\b/g, "3"),
  );
}

/** Runs it until the test ends. Returns a function that gives the numbers in a query's answer. */
async function runPrometheus(config, editRules: (rules: string) => string) {
  const folder = scratchFolder();
  writeFileSync(join(folder, "prometheus.yml"), stringify(config));
  for (const file of config.rule_files) {
    writeFileSync(join(folder, file), editRules(readFileSync(repositoryPath(`deploy/prometheus/${file}`), "utf8")));
  }

  const address = `127.0.0.1:${(await freePorts(1))[0]}`;
  const server = new Child("prometheus", [
    `--config.file=${join(folder, "prometheus.yml")}`,
    `--storage.tsdb.path=${join(folder, "data")}`,
    `--web.listen-address=${address}`,
  ]);
  onTestFinished(async () => void (await server.stop()));
  await until("Prometheus", async () => {
    if (!server.isRunning) throw new Error(`Prometheus ended: ${server.stderr}`);
    return (await fetch(`http://${address}/-/ready`).catch(() => undefined))?.ok;
  });

  return async (query: string): Promise<number[]> => {
    const answer = await (await fetch(`http://${address}/api/v1/query?${new URLSearchParams({ query })}`)).json();
    if (answer.status !== "success") throw new Error(`${query}: ${answer.error}`);
    return answer.data.result.map(({ value }) => Number(value[1])).filter(Number.isFinite);
  };
}
