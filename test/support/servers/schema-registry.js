import { execFileSync } from "node:child_process";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { LOOPBACK, onFreePorts } from "../../../dist/services/cli/local-stack/free-ports.js";
import { GuardedFolder } from "../../../dist/services/cli/local-stack/guarded-folder.js";
import { installKafka } from "../../../dist/services/cli/local-stack/kafka-install.js";
import { fetchOnce } from "../../../dist/services/cli/local-stack/maven.js";
import { Server } from "../../../dist/services/cli/local-stack/server.js";

const VERSION = "2.3.1.Final";
const NAME = `apicurio-registry-app-${VERSION}`;

const APICURIO = {
  title: `Apicurio Registry ${VERSION}`,
  cacheName: NAME,
  artifacts: [],
  goal: ["dependency:copy", `-Dartifact=io.apicurio:apicurio-registry-app:${VERSION}:tar.gz:all`],
  async finish(folder) {
    const archive = join(folder, `${NAME}-all.tar.gz`);
    execFileSync("tar", ["-xzf", archive, "-C", folder]);
    await rm(archive);
  },
};

/** A real schema registry on loopback. It keeps its schemas in memory, so a restart would lose them. */
export async function startSchemaRegistry() {
  const [{ java }, folder] = [await installKafka(), await fetchOnce(APICURIO, {})];
  return onFreePorts(1, async ([port]) => {
    const properties = { "http.host": LOOPBACK, "http.port": port, "oidc.tenant-enabled": false };
    const command = [
      ...[java, "-Xmx300m", "-XX:TieredStopAtLevel=1"],
      ...Object.entries(properties).map(([name, value]) => `-Dquarkus.${name}=${value}`),
      ...["-jar", join(folder, `${NAME}-runner.jar`)],
    ];
    const server = new Server({ name: "Apicurio", command, readyLine: /Listening on/ }, new GuardedFolder("registry"));
    await server.restart().catch(async (error) => {
      await server.stop();
      throw error;
    });
    const url = `http://${LOOPBACK}:${port}/apis/ccompat/v6`;
    return { server, url, register: (...args) => register(url, ...args) };
  });
}

/** Returns the schema's id. */
async function register(url, subject, schema, schemaType = "AVRO") {
  const response = await fetch(`${url}/subjects/${subject}/versions`, {
    method: "POST",
    headers: { "content-type": "application/vnd.schemaregistry.v1+json" },
    body: JSON.stringify({ schema: typeof schema === "string" ? schema : JSON.stringify(schema), schemaType }),
  });
  if (!response.ok) throw new Error(`${subject} was not registered: ${await response.text()}`);
  return (await response.json()).id;
}
