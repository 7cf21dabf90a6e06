import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

const CACHE = fileURLToPath(new URL("../../node_modules/.cache/pricestream-bench", import.meta.url));
const PACKAGES = {
  talib: "TA-Lib>=0.8.3",
  "confluent_kafka.schema_registry.avro": "confluent-kafka[avro]",
  "confluent_kafka.schema_registry.json_schema": "confluent-kafka[json]",
  "confluent_kafka.schema_registry.protobuf": "confluent-kafka[protobuf]",
  grpc_tools: "grpcio-tools",
};

/** A Python that has these modules: the system's, or else one in a virtual environment made here. */
export function python(modules = ["confluent_kafka", "psutil"]) {
  const has = (program) => {
    try {
      return !!execFileSync(program, ["-c", `import ${modules.join(", ")}`], { stdio: "pipe" });
    } catch {
      return false;
    }
  };
  const packages = modules.map((name) => PACKAGES[name] ?? name);
  if (has("python3")) return "python3";
  const own = `${CACHE}/venv/bin/python`;
  if (!existsSync(own)) execFileSync("python3", ["-m", "venv", `${CACHE}/venv`], { stdio: "inherit" });
  if (!has(own)) execFileSync(own, ["-m", "pip", "install", "-q", ...packages], { stdio: "inherit" });
  return own;
}
