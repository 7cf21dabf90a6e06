import { readdirSync } from "node:fs";
import js from "@eslint/js";
import globals from "globals";
import tseslint from "typescript-eslint";

const services = readdirSync(new URL("services", import.meta.url));
const kafkajs = { regex: "^kafkajs", message: "Only shared/clients/kafka talks to kafkajs." };
const ioredis = { regex: "^ioredis", message: "Only shared/clients/redis talks to ioredis." };
const anyService = { regex: "/services/", message: "shared/ never imports from services/." };
const otherServices = (own) => ({
  regex: `^(\\.\\./)+(services/)?(${services.filter((name) => name !== own).join("|")})/`,
  message: "A service never imports another: the CLI wires them.",
});
const forbid = (folder, ...patterns) => ({
  files: [`${folder}/**/*.ts`],
  rules: { "no-restricted-imports": ["error", { patterns }] },
});

export default tseslint.config(
  { ignores: ["dist"] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ["test/**/*.ts", "docs/examples/*.ts", "*.ts"],
    extends: [tseslint.configs.recommended],
  },
  {
    files: ["services/**/*.ts", "shared/**/*.ts"],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }] },
  },
  {
    files: ["services/dashboard/page/*.ts"],
    // `import { type A }` still loads its file, and the browser would get a 404 for a .d.ts file.
    rules: { "@typescript-eslint/no-import-type-side-effects": "error" },
  },
  forbid("shared", anyService, kafkajs, ioredis),
  forbid("shared/clients/kafka", anyService, ioredis),
  forbid("shared/clients/redis", anyService, kafkajs),
  ...services.map((name) =>
    forbid(`services/${name}`, kafkajs, ioredis, ...(name === "cli" ? [] : [otherServices(name)])),
  ),
);
