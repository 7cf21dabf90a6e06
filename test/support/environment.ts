/** Tests fail, rather than skip, without what they need. */
export function requiredVariable(name: "KAFKA_BROKERS" | "REDIS_URL" | "REFERENCE_DIR"): string {
  const value = process.env[name];
  if (!value) throw new Error(`This test needs the environment variable ${name}`);
  return value;
}
