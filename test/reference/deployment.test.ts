import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { DEFAULT_PORT } from "../../shared/process/http/default-port.js";
import { outputOf, runToEnd } from "../support/child.js";
import { Container, IMAGE_PORT, readYaml, repositoryPath } from "../support/deployment/containers.js";
import { startPrometheus } from "../support/deployment/prometheus.js";
import { eventsOf } from "../support/inputs/notation.js";
import { Pipeline } from "../support/pipeline.js";
import { scratchFolder } from "../support/scratch-folder.js";
import { STAGES as ALL_STAGES } from "../support/stages.js";
import { until } from "../support/until.js";

const STAGES = ALL_STAGES.map(({ name }) => name);
const CLEAN = { code: 0, stdout: "", stderr: "" };
const lint = (metrics: string) => runToEnd("promtool", ["check", "metrics"], { stdin: metrics });
const heapMiB = ({ NODE_OPTIONS }) => Number(/--max-old-space-size=(\d+)/.exec(NODE_OPTIONS)![1]);
const limitMiB = (limit: string) => Number(/^(\d+)(g|Gi)$/.exec(limit)![1]) * 1024;

async function start(pipeline: Pipeline, args: string[], variables: Record<string, string>) {
  const container = await Container.start(args, variables, pipeline.prefix);
  onTestFinished(async () => void (await container.stop()));
  return container;
}

describe("Prometheus", () => {
  it("accepts the settings, and each alert fires and rests", async () => {
    await outputOf("promtool", ["check", "config", repositoryPath("deploy/prometheus/prometheus.yml")]);
    await outputOf("promtool", ["test", "rules", repositoryPath("deploy/prometheus/alerts.test.yml")]);

    const cases = readYaml("deploy/prometheus/alerts.test.yml").tests.flatMap((test) => test.alert_rule_test);
    for (const { alert } of readYaml("deploy/prometheus/alerts.yml").groups[0].rules.filter((rule) => rule.alert)) {
      const firing = cases.filter((each) => each.alertname === alert).map((each) => each.exp_alerts.length > 0);
      expect(new Set(firing), alert).toEqual(new Set([true, false]));
    }
  });

  it("accepts the manual's price alerts", async () => {
    const file = join(scratchFolder(), "prices.yml");
    writeFileSync(file, /```yaml\n(.*?)```/s.exec(readFileSync(repositoryPath("docs/monitoring.md"), "utf8"))![1]);
    expect(await outputOf("promtool", ["check", "rules", file])).toContain("2 rules found");
  });

  it("finds the merged metrics of `up` clean and whole, and the manual names them", async () => {
    const pipeline = Pipeline.forThisTest(["--metric-key", "A"]);
    const up = await pipeline.start();
    // Prometheus sees no rise in a series that starts above zero.
    for (const series of [
      'events_total{outcome="rejected"}',
      'rejects_total{reason="bad-price"}',
      'results_total{topic="outliers"}',
      'late_events_total{window="3s/1s"}',
      'delay_seconds_count{stage="intake"}',
    ]) {
      await up.until(series, async () => (await up.get("/metrics")).body.includes(`pricestream_${series} 0\n`));
    }
    await pipeline.publish(eventsOf("A", "10@1 11@2 12@3"));
    await pipeline.flushAndWait();
    const { body } = await up.get("/metrics");

    expect(await lint(body)).toEqual(CLEAN);
    expect(body).toContain('pricestream_events_total{outcome="valid"} 3\n');
    expect(body).toContain('pricestream_results_total{topic="changes"} 3\n');
    expect(body).toMatch(/^pricestream_process_start_time_seconds \d+$/m);
    const manual = readFileSync(repositoryPath("docs/monitoring.md"), "utf8");
    const names = [...body.matchAll(/^# TYPE pricestream_(?!process_|nodejs_)(\w+)/gm)].map(([, name]) => name);
    expect(names.filter((name) => !manual.includes(`\`${name}\``))).toEqual([]);
  });
});

describe("docker-compose.yml", () => {
  const services = Object.entries<Record<string, never>>(readYaml("docker-compose.yml").services);
  const ours = services.filter(([, service]) => service.build);

  it("checks every service's health, publishes on loopback only, and leaves room beside the heap", () => {
    for (const [name, { healthcheck, ports = [] }] of services) {
      expect(healthcheck, name).toBeDefined();
      for (const port of ports) expect(port).toMatch(/^127\.0\.0\.1:/);
    }
    for (const [, service] of ours)
      expect(heapMiB(service.environment)).toBeLessThan(0.7 * limitMiB(service.mem_limit));
    const [scraped] = readYaml("deploy/prometheus/prometheus.yml").scrape_configs[0].dns_sd_configs;
    expect(scraped).toMatchObject({ names: ours.map(([name]) => name), port: DEFAULT_PORT });
    expect(IMAGE_PORT).toBe(DEFAULT_PORT);
  });

  it("runs a pipeline that Prometheus scrapes, with data for every Grafana query", async () => {
    const pipeline = Pipeline.forThisTest();
    const containers: Record<string, Container> = {};
    // Some panels show only what is switched on.
    const features = { PRICESTREAM_METRIC_KEY: "A", PRICESTREAM_CANDLES: "1m" };
    for (const [name, { command, environment }] of ours) {
      containers[name] = await start(pipeline, command, { ...environment, ...features });
    }
    const query = await startPrometheus((name) => containers[name].port);

    for (const container of Object.values(containers)) await container.answers("/readyz");
    for (const [name, { healthcheck }] of ours) {
      const [, program, ...args] = healthcheck.test.map((word) => word.replace(IMAGE_PORT, containers[name].port));
      await outputOf(program, args);
    }
    await containers.dashboard.answers("/api/keys");
    await pipeline.publish(eventsOf("A", "10@1"));

    const { panels } = JSON.parse(readFileSync(repositoryPath("deploy/grafana/dashboards/pricestream.json"), "utf8"));
    for (const { expr } of panels.flatMap((panel) => panel.targets)) {
      await until(expr, async () => (await query(expr.replaceAll("$__rate_interval", "20s"))).length > 0, 60_000);
    }
    await until("every target", async () => (await query('sum(up{service!=""})'))[0] === ours.length);
    await until(
      "results of the last stage",
      async () => (await query('pricestream_results_total{topic="rankings"}'))[0],
    );
    for (const container of Object.values(containers)) {
      expect(await lint(await (await container.get("/metrics")).text())).toEqual(CLEAN);
    }

    const { expr } = readYaml("deploy/prometheus/alerts.yml").groups[0].rules.find(
      (rule) => rule.alert === "PricestreamStalled",
    );
    await until("no stage to look stalled", async () => (await query(expr)).length === 0);
    expect((await containers.windower.stop()).code).toBe(0);
    await until(
      "the windower to look stalled",
      async () => (await query(`${expr} and on (stage) absent(none{stage="windower"})`)).length,
    );
  });
});

describe("the Kubernetes manifests", () => {
  it("run a pipeline whose probes pass, whose dashboard needs the token, and which stops in its grace period", async () => {
    const pipeline = Pipeline.forThisTest();
    const settings = readYaml("deploy/kubernetes/settings.yml");
    // The Secret that the manual has its reader create.
    const secret = { REDIS_URL: "redis://redis:6379", PRICESTREAM_TOKEN: pipeline.prefix };
    const sourceOf = ({ configMapRef, secretRef }) =>
      secretRef
        ? { pricestream: secret }[secretRef.name]
        : { [settings.metadata.name]: settings.data }[configMapRef.name];

    const pods = [];
    for (const { kind, spec } of readYaml("deploy/kubernetes/services.yml").items) {
      if (kind !== "Deployment") continue;
      const [described] = spec.template.spec.containers;
      const variables = Object.assign({}, ...described.envFrom.map(sourceOf));
      expect(spec.template.metadata.labels).toEqual(spec.selector.matchLabels);
      expect(described.ports).toEqual([{ name: "http", containerPort: DEFAULT_PORT }]);
      expect(heapMiB(variables)).toBeLessThan(0.7 * limitMiB(described.resources.limits.memory));
      const graceMs = spec.template.spec.terminationGracePeriodSeconds * 1000;
      pods.push({ ...described, graceMs, container: await start(pipeline, described.args, variables) });
    }
    expect(pods.map(({ args }) => args[0])).toEqual([...STAGES, "views", "dashboard"]);
    for (const { container, startupProbe, livenessProbe, readinessProbe } of pods) {
      for (const { httpGet } of [startupProbe, livenessProbe, readinessProbe]) await container.answers(httpGet.path);
    }

    await pipeline.publish(eventsOf("A", "10@1 12.5@2"));
    await pipeline.flushAndWait();
    const dashboard = pods.at(-1).container;
    const headers = { authorization: `Bearer ${secret.PRICESTREAM_TOKEN}` };
    await dashboard.answers("/api/keys/A", headers);
    expect(await (await dashboard.get("/api/keys/A", headers)).json()).toMatchObject({ count: 2, last: 12.5 });
    expect((await dashboard.get("/api/keys/A")).status).toBe(401);

    for (const { container, graceMs } of pods) expect((await container.stop(graceMs)).code, container.stderr).toBe(0);
  });
});
