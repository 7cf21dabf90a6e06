import { Failure } from "../../../shared/process/errors.js";

/** This machine lacks something that the local servers need. The message says what to install. */
export class MissingPrerequisite extends Failure {}

export const INSTALL_JAVA =
  "Install Java 17 or newer (Debian, Ubuntu: apt install default-jre-headless; macOS: brew install openjdk).";
export const INSTALL_MAVEN = "Install Maven (Debian, Ubuntu: apt install maven; macOS: brew install maven).";
export const INSTALL_REDIS =
  "Install Redis 6.2 or newer (Debian, Ubuntu: apt install redis-server; macOS: brew install redis).";

export function missing(...problems: string[]): MissingPrerequisite {
  return new MissingPrerequisite(
    [...problems, "Or set KAFKA_BROKERS and REDIS_URL to servers that already run."].join("\n"),
  );
}
