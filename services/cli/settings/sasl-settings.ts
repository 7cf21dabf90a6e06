import { checkOAuth, MECHANISMS, type Sasl } from "../../../shared/clients/kafka/login/sasl.js";
import { UsageError } from "../../../shared/process/errors.js";
import { flagOf, optional, repeatable, type ValuesOf } from "./setting.js";
import { fileContents, oneOf, text } from "./values.js";

function extension(pair: string): [name: string, value: string] {
  const at = pair.indexOf("=");
  if (at < 1) throw new UsageError("write NAME=VALUE");
  return [pair.slice(0, at), pair.slice(at + 1)];
}

const PASSWORD_SETTINGS = {
  kafkaUsername: optional("name", "SASL user name.", text),
  kafkaPassword: optional(
    "secret",
    "SASL password. Prefer PRICESTREAM_KAFKA_PASSWORD, because other users of the machine can see flags.",
    text,
  ),
};

const OAUTH_SETTINGS = {
  kafkaOauthTokenUrl: optional("url", "For oauthbearer: URL of the token endpoint.", text),
  kafkaOauthClientId: optional("id", "For oauthbearer: the client id.", text),
  kafkaOauthClientSecret: optional(
    "secret",
    "For oauthbearer: the client secret. Prefer PRICESTREAM_KAFKA_OAUTH_CLIENT_SECRET, because other users of the machine can see flags.",
    text,
  ),
  kafkaOauthScope: optional("scope", "For oauthbearer: the scope to ask for. Separate several with spaces.", text),
  kafkaOauthExtension: repeatable(
    "name=value",
    "For oauthbearer: a SASL extension, such as Confluent Cloud's logicalCluster and identityPoolId.",
    extension,
  ),
  kafkaOauthCa: optional(
    "file",
    "For oauthbearer: PEM file of the CA that signed the token server's certificate.",
    fileContents,
  ),
};

const MSK_SETTINGS = {
  kafkaAwsRegion: optional(
    "region",
    "For aws-msk-iam: the cluster's region. If not set, it is taken from the first broker's name, or else from AWS_REGION.",
    text,
  ),
};

export const SASL_SETTINGS = {
  kafkaSasl: optional("mechanism", `SASL mechanism: ${MECHANISMS.join(", ")}.`, (mechanism) =>
    oneOf(...MECHANISMS)(mechanism.toLowerCase()),
  ),
  ...PASSWORD_SETTINGS,
  ...OAUTH_SETTINGS,
  ...MSK_SETTINGS,
};
type SaslSettings = ValuesOf<typeof SASL_SETTINGS>;

export function saslOf(settings: SaslSettings): Sasl | undefined {
  const { kafkaSasl: mechanism } = settings;
  refuseUnused(settings);
  function needed(name: Exclude<keyof SaslSettings, "kafkaOauthExtension">): string {
    const value = settings[name];
    if (value === undefined) throw new UsageError(`--kafka-sasl ${mechanism} needs ${flagOf(name)}`);
    return value;
  }
  if (mechanism === undefined) return undefined;
  if (mechanism === "aws-msk-iam") return { mechanism, region: settings.kafkaAwsRegion };
  if (mechanism !== "oauthbearer") {
    return { mechanism, username: needed("kafkaUsername"), password: needed("kafkaPassword") };
  }
  const login = {
    mechanism,
    tokenUrl: needed("kafkaOauthTokenUrl"),
    clientId: needed("kafkaOauthClientId"),
    clientSecret: needed("kafkaOauthClientSecret"),
    scope: settings.kafkaOauthScope,
    extensions: Object.fromEntries(settings.kafkaOauthExtension),
    ca: settings.kafkaOauthCa,
  };
  checkOAuth(login);
  return login;
}

/** A setting of another mechanism would be ignored, which is never what was meant. */
function refuseUnused(settings: SaslSettings): void {
  const groups: [object, readonly string[]][] = [
    [PASSWORD_SETTINGS, ["plain", "scram-sha-256", "scram-sha-512"]],
    [OAUTH_SETTINGS, ["oauthbearer"]],
    [MSK_SETTINGS, ["aws-msk-iam"]],
  ];
  for (const [group, mechanisms] of groups) {
    const given = Object.keys(group).find((name) => settings[name as keyof SaslSettings]?.length);
    if (given && !mechanisms.includes(settings.kafkaSasl ?? "")) {
      throw new UsageError(`${flagOf(given)} needs --kafka-sasl ${mechanisms.join(" or ")}`);
    }
  }
}
