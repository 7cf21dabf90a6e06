// Readers of a build's public surface. They see it only as a user does.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import kafkajs from "kafkajs";
import ts from "typescript";
import { cliIn, cliOutput } from "../support/cli.js";
import { randomWalk } from "../support/inputs/random-walk.js";
import { toJsonLines } from "../support/json-lines.js";
import { asAdmin } from "../support/kafka-client.js";
import { Pipeline } from "../support/pipeline.js";
import { scratchFolder } from "../support/scratch-folder.js";

const KEY_ROUTES = ["", "/SYM0", "/SYM0/windows", "/SYM0/outliers"].map((rest) => `/api/keys${rest}`);
const JSON_ROUTES = [...KEY_ROUTES, "/api/groups", "/api/rankings", "/api/rejects", "/api/lag", "/api/pipeline"];
const OTHER_ROUTES = ["/", "/healthz", "/readyz", "/metrics", "/api/stream"];

const jsonIn = (...path: string[]) => JSON.parse(readFileSync(join(...path), "utf8"));

/** The entries under the headings of a `--help`, each on one line. */
const entriesOf = (help: string) =>
  [...help.matchAll(/^ {2}(\S.*(?:\n {3,}.*)*)/gm)].map(([, entry]) => entry.replace(/\n +/g, " "));

export async function commandsOf(checkout: string): Promise<string[]> {
  const help = async (...args: string[]) => entriesOf(await cliOutput([...args, "--help"], { cli: cliIn(checkout) }));
  // A command's help only names the flags that it does not use, and points to the help of `demo` for them.
  const described = await help("demo");
  const optionsIn = (entry: string): string[] => {
    if (entry.startsWith("-")) return [entry];
    const named = / {2}(--[\w-]+(?:, --[\w-]+)*)$/.exec(entry)?.[1].split(", ") ?? [];
    return described.filter((option) => named.includes(option.split(" ")[0]));
  };
  const lines = [];
  for (const entry of await help()) {
    const usage = entry.split("  ")[0].replace(" [options]", "");
    lines.push(usage);
    if (/^(-|help)/.test(usage)) continue;
    const [command] = usage.split(" ");
    for (const option of (await help(command)).flatMap(optionsIn)) {
      const [, flag, takes] = /(--[\w-]+)( <)?/.exec(option) ?? [];
      const notes = /\(([^()]*)\)$/.exec(option)?.[1].split("; ") ?? [];
      const facts = [
        takes ? "<>" : "is a switch",
        ...notes.filter((note) => /^(default |repeatable$|[A-Z_]+$)/.test(note)),
      ];
      lines.push(...facts.map((fact) => `${command} ${flag} ${fact}`));
    }
  }
  return lines;
}

export async function exportsOf(checkout: string): Promise<string[]> {
  const { exports, bin } = jsonIn(checkout, "package.json");
  const values = await import(pathToFileURL(join(checkout, exports["."].default)).href);
  const declarations = join(checkout, exports["."].types);
  const program = ts.createProgram([declarations], { module: ts.ModuleKind.NodeNext, types: [] });
  const checker = program.getTypeChecker();
  const members = checker
    .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(declarations))!)
    .flatMap((exported) => {
      const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
      const all = [checker.getDeclaredTypeOfSymbol(symbol), checker.getTypeOfSymbol(symbol)].flatMap((type) =>
        type.getProperties(),
      );
      const isPublic = ({ valueDeclaration }) =>
        !valueDeclaration ||
        !(ts.getCombinedModifierFlags(valueDeclaration) & ts.ModifierFlags.NonPublicAccessibilityModifier);
      const names = all.filter(isPublic).map(({ name, flags }) => name + (flags & ts.SymbolFlags.Optional ? "?" : ""));
      return [exported.name, ...names.map((name) => `${exported.name}.${name}`)];
    });
  return [
    ...Object.keys(exports),
    ...Object.keys(bin),
    ...Object.keys(values).map((name) => `value ${name}`),
    ...members,
  ];
}

export function schemasOf(checkout: string): string[] {
  const folder = join(checkout, "docs/schemas");
  const pathsIn = (value: unknown, path: string): string[] =>
    typeof value === "object" && value !== null && !Array.isArray(value)
      ? [path, ...Object.entries(value).flatMap(([name, inner]) => pathsIn(inner, `${path}.${name}`))]
      : [];
  return readdirSync(folder).flatMap((name) => pathsIn(jsonIn(folder, name), name));
}

/** Runs the pipeline on events that give every result. */
export async function runningSurfaceOf(checkout: string): Promise<string[]> {
  const pipeline = Pipeline.forThisTest(["--group-field", "group", "--measure", "volume", "--idle", "off"]);
  pipeline.cli = cliIn(checkout);
  const events = randomWalk(3, 1000, 3);
  const outlier = { ...events.at(-1), key: "SYM0", price: 1e6 };
  const folder = scratchFolder();
  writeFileSync(join(folder, "prices.jsonl"), toJsonLines([...events, outlier, { ...events[0] }]));

  const up = await pipeline.start();
  const watcher = await pipeline.start(["produce", "--watch", folder]);
  await watcher.logs(/Published/);
  await pipeline.publishRaw([{ value: '{"key":"A","price":"cheap"}' }]);
  const http = await pipeline.start(["produce", "--http"]);
  const body = toJsonLines([
    { ...outlier, key: "POSTED" },
    { key: "A", price: "cheap" },
  ]);
  const posted = await fetch(await http.urlOf("/events"), { method: "POST", body });

  const lines = [`POST /events ${posted.status}`, ...fieldsOf(await posted.json(), "POST /events")];
  for (const [name, rows] of Object.entries(await pipeline.finalResults())) lines.push(...fieldsOf(rows, name));
  lines.push(...fieldsOf(JSON.parse(await pipeline.command(["status", "--json"])), "status"));
  for (const path of [...JSON_ROUTES, ...OTHER_ROUTES]) {
    const response = await fetch(await up.urlOf(path));
    if (!response.ok) throw new Error(`${path} of ${checkout} answers ${response.status}`);
    lines.push(`GET ${path} ${response.headers.get("content-type")}`);
    if (JSON_ROUTES.includes(path)) lines.push(...fieldsOf(await response.json(), `GET ${path}`));
    else await response.body?.cancel();
  }
  await up.until("the lag", async () => (await up.get("/metrics")).body.includes("consumer_lag_offsets{"));
  for (const service of [up, watcher, http]) lines.push(...metricsOf((await service.get("/metrics")).body));
  lines.push(...(await topicsAndGroupsUnder(pipeline.prefix)));
  await Promise.all([up, watcher, http].map((service) => service.stop()));
  return lines.map((line) => line.replaceAll(pipeline.prefix, "PREFIX"));
}

function fieldsOf(value: unknown, path: string): string[] {
  if (Array.isArray(value)) return [...new Set(value.flatMap((item) => fieldsOf(item, `${path}[]`)))];
  if (value === null) return [path];
  if (typeof value !== "object") return [path, `${path}: ${typeof value}`];
  return Object.entries(value).flatMap(([name, inner]) => fieldsOf(inner, `${path}.${name}`));
}

/** Labels count with their values, except where those depend on the run. */
function metricsOf(text: string): string[] {
  const types = [...text.matchAll(/^# TYPE (\S+) (\S+)/gm)].map(([, name, type]) => `${name} is a ${type}`);
  const labels = [...text.matchAll(/^(pricestream_(?!nodejs_)\w+)\{(.*)\}/gm)].flatMap(([, name, pairs]) =>
    pairs.split(",").map((pair) => `${name}{${name.endsWith("lag_offsets") ? pair.split("=")[0] : pair}}`),
  );
  return [...types, ...labels];
}

function topicsAndGroupsUnder(prefix: string): Promise<string[]> {
  return asAdmin(async (admin) => {
    const isOurs = (name: string) => name.startsWith(`${prefix}.`);
    const lines = (await admin.listGroups()).groups
      .filter(({ groupId }) => isOurs(groupId))
      .map(({ groupId }) => `group ${groupId}`);
    const { topics } = await admin.fetchTopicMetadata({ topics: (await admin.listTopics()).filter(isOurs) });
    for (const { name, partitions } of topics) {
      const resource = { type: kafkajs.ConfigResourceTypes.TOPIC, name, configNames: ["cleanup.policy"] };
      const { resources } = await admin.describeConfigs({ includeSynonyms: false, resources: [resource] });
      lines.push(`topic ${name}: ${partitions.length} partitions, ${resources[0].configEntries[0].configValue}`);
    }
    return lines;
  });
}
