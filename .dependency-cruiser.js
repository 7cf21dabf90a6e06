// The import rules that `npm run lint` enforces. Type-only and dynamic imports count like any other.

/** From top to bottom. A layer may import the layers below it, never one above. */
const LAYERS = [
  "services/",
  "shared/index.ts",
  "shared/library/",
  "shared/prices/",
  "shared/engine/",
  "shared/clients/",
  "shared/exact/",
  "shared/bytes/",
  "shared/process/",
];
const PAGE = "services/dashboard/page/";

const startsWith = (...paths) => paths.map((path) => `^${path.replaceAll(".", "\\.")}`);
const inEngine = (...folders) => startsWith(...folders.map((folder) => `shared/engine/${folder}/`));
const rule = (name, comment, conditions) => ({ name, comment, severity: "error", ...conditions });

const layerRules = LAYERS.slice(1).map((layer, index) =>
  rule("upward-import", `Imports run down this list, never up: ${LAYERS.join(", ")}`, {
    from: { path: startsWith(layer) },
    to: { path: startsWith(...LAYERS.slice(0, index + 1)) },
  }),
);

const engineRules = [
  rule("stage-imports-its-runner", "Stages and operators do not depend on how they are run or stored.", {
    from: { path: inEngine("stage", "operators") },
    to: { path: inEngine("kafka", "memory", "task", "time", "state") },
  }),
  rule("task-or-state-imports-runtime", "Both runtimes use task/, time/ and state/, so these depend on neither.", {
    from: { path: inEngine("task", "time", "state") },
    to: { path: inEngine("kafka", "memory") },
  }),
  rule("runtime-imports-runtime", "What both runtimes need belongs in task/ or state/.", {
    from: { path: "^shared/engine/(kafka|memory)/" },
    to: { path: inEngine("kafka", "memory"), pathNot: "^shared/engine/$1/" },
  }),
];

const clientRules = Object.entries({
  kafkajs: "shared/clients/kafka/",
  ioredis: "shared/clients/redis/",
  protobufjs: "shared/prices/registry/",
}).map(([library, owner]) =>
  rule(`${library}-outside-its-client`, `Only ${owner} imports ${library}.`, {
    from: { pathNot: startsWith(owner) },
    to: { path: `(^|/)node_modules/${library}` },
  }),
);

export default {
  forbidden: [
    ...layerRules,
    ...engineRules,
    ...clientRules,
    rule("service-imports-service", "A service never imports another. Only the CLI connects them.", {
      from: { path: "^services/([^/]+)/", pathNot: startsWith("services/cli/") },
      to: { path: startsWith("services/"), pathNot: "^services/$1/" },
    }),
    rule("page-loads-unserved-file", "The page has no bundler, so the browser can load only the page's own files.", {
      from: { path: startsWith(PAGE), pathNot: "\\.d\\.ts$" },
      to: { pathNot: startsWith(PAGE), dependencyTypesNot: ["type-only"] },
    }),
    rule("cycle", "Move what these files share into a file that imports none of them.", {
      from: {},
      to: { circular: true },
    }),
    rule("unresolved-import", "The other rules cannot check an import whose file is not found.", {
      from: {},
      to: { couldNotResolve: true },
    }),
  ],
  required: [
    // No import matches the empty path, so every file outside the layers fails, even one that has no imports.
    rule("no-layer", "Move this file into a layer, or add its folder to LAYERS in .dependency-cruiser.js.", {
      module: { path: startsWith("shared/"), pathNot: startsWith(...LAYERS) },
      to: { path: "^$" },
    }),
  ],
  options: {
    // Reads the TypeScript sources, because compiling them would remove the type-only imports.
    tsPreCompilationDeps: true,
    doNotFollow: { path: "node_modules" },
    enhancedResolveOptions: { exportsFields: ["exports"], conditionNames: ["import", "require", "node", "default"] },
    skipAnalysisNotInRules: true,
  },
};
