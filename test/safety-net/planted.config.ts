// Runs the simulation with the fault that PLANTED_FAULT names. The source files stay as they are.
import { defineConfig } from "vitest/config";
import { PLANTED_FAULTS } from "./planted-faults.js";

const [file, right, wrong] = PLANTED_FAULTS[process.env.PLANTED_FAULT!];
const transform = (code: string, id: string) =>
  id.endsWith(`/${file}`) ? code.replace(right, () => wrong) : undefined;

export default defineConfig({
  plugins: [{ name: "planted-fault", enforce: "pre", transform }],
  test: { include: ["test/simulation/*.test.ts"], testNamePattern: "results are exact" },
});
