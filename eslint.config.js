import js from "@eslint/js";
import globals from "globals";
import tseslint from "typescript-eslint";

// The rules about which file may import which are in .dependency-cruiser.js.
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
);
