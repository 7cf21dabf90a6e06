import { join } from "node:path";
import { canFetch, fetchOnce, type Download } from "./maven.js";
import { INSTALL_JAVA, INSTALL_MAVEN, missing } from "./missing-prerequisite.js";
import { findProgram, versionText } from "./programs.js";
import type { Progress } from "./progress.js";

export const KAFKA_VERSION = "4.4.0";
const MIN_JAVA = 17;

const KAFKA_JARS: Download = {
  title: `Apache Kafka ${KAFKA_VERSION}`,
  cacheName: `kafka-${KAFKA_VERSION}`,
  artifacts: [
    `org.apache.kafka:kafka_2.13:${KAFKA_VERSION}`,
    `org.apache.kafka:kafka-tools:${KAFKA_VERSION}`,
    "org.slf4j:slf4j-simple:1.7.36",
  ],
  goal: ["dependency:copy-dependencies"],
};

export interface KafkaInstall {
  java: string;
  classPath: string;
}

/** The reasons why Kafka cannot run here, and how to fix each. Downloads nothing. */
export async function kafkaProblems(): Promise<string[]> {
  const java = await findJava();
  const problems = "problem" in java ? [java.problem] : [];
  if (!canFetch(KAFKA_JARS)) problems.push(`Kafka is fetched with mvn, which is not on PATH. ${INSTALL_MAVEN}`);
  return problems;
}

export async function installKafka(progress: Progress = {}): Promise<KafkaInstall> {
  const java = await findJava();
  if ("problem" in java) throw missing(java.problem);
  return { java: java.path, classPath: join(await fetchOnce(KAFKA_JARS, progress), "*") };
}

async function findJava(): Promise<{ path: string } | { problem: string }> {
  const home = process.env.JAVA_HOME;
  const path = home ? findProgram("java", [join(home, "bin")]) : findProgram("java");
  const lacking = (found: string): { problem: string } => ({
    problem: `Kafka needs Java, but ${found}. ${INSTALL_JAVA}${home ? " Point JAVA_HOME at it, or unset that." : ""}`,
  });
  if (!path) return lacking(home ? `JAVA_HOME (${home}) has no bin/java` : "java is not on PATH");
  // Java 8 calls itself 1.8.
  const major = /version "(?:1\.)?(\d+)/.exec((await versionText(path, "-version")) ?? "")?.[1];
  if (!major) return lacking(`${path} does not run`);
  return Number(major) < MIN_JAVA ? lacking(`${path} is Java ${major}`) : { path };
}
