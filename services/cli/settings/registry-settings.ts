import { parseRegistryUrl, type RegistryConfig, withAccess } from "../../../shared/clients/registry/registry-config.js";
import { UsageError } from "../../../shared/process/errors.js";
import { checkPair, checkPems } from "./server-settings.js";
import { optional, type ValuesOf } from "./setting.js";
import { fileContents, text } from "./values.js";

export const REGISTRY_SETTINGS = {
  schemaRegistry: optional(
    "url",
    "URL of a schema registry with Confluent's API. The intake then also reads Avro and Protobuf.",
    parseRegistryUrl,
  ),
  schemaRegistryUsername: optional("name", "User name or API key for the schema registry.", text),
  schemaRegistryPassword: optional(
    "secret",
    "Its password. Prefer PRICESTREAM_SCHEMA_REGISTRY_PASSWORD, because other users of the machine can see flags.",
    text,
  ),
  schemaRegistryCa: optional("file", "PEM file of the CA that signed the registry's certificate.", fileContents),
  schemaRegistryCert: optional("file", "PEM file of the client certificate for the registry.", fileContents),
  schemaRegistryKey: optional("file", "PEM file of the private key for --schema-registry-cert.", fileContents),
};

export type RegistrySettings = Partial<ValuesOf<typeof REGISTRY_SETTINGS>>;

export function registryOf(settings: RegistrySettings): RegistryConfig | undefined {
  const { schemaRegistry, schemaRegistryUsername: username, schemaRegistryPassword: password } = settings;
  const tls = { ca: settings.schemaRegistryCa, cert: settings.schemaRegistryCert, key: settings.schemaRegistryKey };
  checkPair("--schema-registry-cert", tls.cert, "--schema-registry-key", tls.key);
  checkPems("schema-registry", tls);
  if (schemaRegistry) return withAccess(schemaRegistry, { username, password, tls });
  // A password alone is allowed, since one secret may be given to every service.
  if (username ?? tls.ca ?? tls.cert) throw new UsageError("The other --schema-registry flags need --schema-registry.");
  return undefined;
}
