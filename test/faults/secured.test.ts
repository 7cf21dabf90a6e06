import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { runCli, STACK_FRAME } from "../support/cli.js";
import { Pipeline, randomPrefix } from "../support/pipeline.js";
import { makeCertificates, type Certificates } from "../support/servers/certificates.js";
import { LiveProduce } from "../support/servers/live-produce.js";
import { metricOf, untilFlowing } from "../support/servers/probes.js";
import { startRedis, startRedisCluster, type OwnRedis } from "../support/servers/redis.js";
import { startSecuredBroker } from "../support/servers/secured-broker.js";
import { DEFAULT_SETTINGS, flagsOf } from "../support/verifier/settings.js";
import { assertExact } from "../support/verifier/verify.js";

const USER = "trader";
// Every password holds this, so one search finds any of them, also percent-encoded.
const SECRET = "hunter2secret";
const KAFKA_PASSWORD = `${SECRET}-k`;
const REDIS_PASSWORD = `${SECRET}@/:#%`;
const WRONG_PASSWORD = `${SECRET}-wrong`;
const FAIL_WITHIN_MS = 15_000;

let files: Certificates;
let kafka: Awaited<ReturnType<typeof startSecuredBroker>>;
let redis: Record<"password" | "tls" | "mutual", OwnRedis>;
let clusters: Record<"plain" | "tls", OwnRedis[]>;

beforeAll(async () => {
  files = await makeCertificates();
  const password = REDIS_PASSWORD;
  const login = ["--requirepass", password, "--user", USER, "on", `>${password}`, "~test-*", "+@all", "-@dangerous"];
  const tlsFlags = [
    "--tls-cert-file",
    files.server.cert,
    "--tls-key-file",
    files.server.key,
    "--tls-ca-cert-file",
    files.ca,
  ];
  const anyClient = [...login, ...tlsFlags, "--tls-auth-clients", "no"];
  const tls = { ca: readFileSync(files.ca), servername: "localhost" };
  const [broker, withPassword, withTls, mutual, plainCluster, tlsCluster] = await Promise.all([
    startSecuredBroker(files, USER, KAFKA_PASSWORD),
    startRedis(login, { password }),
    startRedis(anyClient, { password, tls }),
    startRedis(tlsFlags, { tls }),
    startRedisCluster(login, { password }),
    startRedisCluster([...anyClient, "--tls-cluster", "yes"], { password, tls }),
  ]);
  kafka = broker;
  redis = { password: withPassword, tls: withTls, mutual };
  clusters = { plain: plainCluster, tls: tlsCluster };
});

afterAll(async () => {
  const all = [kafka, ...Object.values(redis), ...Object.values(clusters).flat()];
  await Promise.all(all.map(({ server }) => server.stop()));
  files.remove();
});

const at = (listener) => ({ KAFKA_BROKERS: kafka.address(listener) });
const kafkaCa = () => ({ PRICESTREAM_KAFKA_CA: files.ca });
const kafkaCert = ({ cert, key }) => ({ PRICESTREAM_KAFKA_CERT: cert, PRICESTREAM_KAFKA_KEY: key });
const sasl = (mechanism: string, password = KAFKA_PASSWORD) => ({
  PRICESTREAM_KAFKA_SASL: mechanism,
  PRICESTREAM_KAFKA_USERNAME: USER,
  PRICESTREAM_KAFKA_PASSWORD: password,
});
const url = (scheme: string, { port }: OwnRedis, password = REDIS_PASSWORD, user = "") => ({
  REDIS_URL: `${scheme}://${password && `${user}:${encodeURIComponent(password)}@`}localhost:${port}`,
});
const redisCa = () => ({ PRICESTREAM_REDIS_CA: files.ca });
const redisCert = ({ cert, key }) => ({ PRICESTREAM_REDIS_CERT: cert, PRICESTREAM_REDIS_KEY: key });

function expectNoSecret(text: string) {
  const keyLine = readFileSync(files.client.key, "utf8").split("\n")[2];
  const asBytes = (secret: string) => [...Buffer.from(secret)].join(",");
  for (const secret of [SECRET, keyLine])
    for (const form of [secret, asBytes(secret)]) expect(text).not.toContain(form);
}

async function runUnderLoad(settings: Record<string, string>[], forMs = 0) {
  const flags = [...flagsOf(DEFAULT_SETTINGS), "--log-level", "debug"];
  const pipeline = Pipeline.forThisTest(flags, Object.assign({}, ...settings));
  const up = await pipeline.start();
  const load = new LiveProduce(pipeline, 1);
  await Promise.all([untilFlowing(up), sleep(forMs)]);
  assertExact(await load.finish(), await pipeline.finalResults());
  expectNoSecret(up.stdout + up.stderr + load.stderr + (await up.get("/metrics")).body);
  expect(await metricOf(up, "redis_errors_total")).toBe(0);
  expect(await metricOf(up, "aborted_transactions_total")).toBe(0);
}

describe("results are exact, and no secret is logged, with", () => {
  it("Kafka over TLS, and Redis over TLS with a password", async () => {
    await runUnderLoad([at("TLS"), kafkaCa(), url("rediss", redis.tls), redisCa()]);
  });

  it("client certificates for both", async () => {
    const toRedis = [url("rediss", redis.mutual, ""), redisCa(), redisCert(files.client)];
    await runUnderLoad([at("MUTUAL"), kafkaCa(), kafkaCert(files.client), ...toRedis]);
  });

  it("SASL PLAIN, and a Redis user with limited rights", async () => {
    await runUnderLoad([at("SASL"), sasl("plain"), url("redis", redis.password, REDIS_PASSWORD, USER)]);
  });

  it("SCRAM-SHA-256, and a Redis Cluster for a user with limited rights", async () => {
    await runUnderLoad([at("SASL"), sasl("scram-sha-256"), url("redis", clusters.plain[0], REDIS_PASSWORD, USER)]);
    const keyCounts = await Promise.all(clusters.plain.map((node) => node.call("DBSIZE")));
    expect(keyCounts.filter((count) => count !== 0).length).toBeGreaterThan(1);
  });

  it("SCRAM-SHA-512 over TLS with logins that expire, and a Redis Cluster over TLS", async () => {
    const settings = [at("SASLTLS"), kafkaCa(), sasl("scram-sha-512"), url("rediss", clusters.tls[1]), redisCa()];
    await runUnderLoad(settings, 7000);
  });
});

const WRONG_KAFKA = /Kafka at localhost:\d+ refused the login: wrong user name or password/;
const WRONG_REDIS = /Redis at localhost:\d+ refused the login: wrong user name or password/;
const MISTAKES: [string, () => Record<string, string>[], RegExp][] = [
  ["a wrong PLAIN password", () => [at("SASL"), sasl("plain", WRONG_PASSWORD)], WRONG_KAFKA],
  ["a wrong SCRAM password", () => [at("SASLTLS"), kafkaCa(), sasl("scram-sha-512", WRONG_PASSWORD)], WRONG_KAFKA],
  ["a mechanism that is off", () => [at("SASLTLS"), kafkaCa(), sasl("plain")], /does not take SASL plain/],
  ["SASL where there is none", () => [sasl("plain")], /does not take SASL plain/],
  ["no SASL", () => [at("SASL")], /--kafka-sasl/],
  ["no CA for Kafka", () => [at("TLS"), { PRICESTREAM_KAFKA_TLS: "true" }], /certificate.*--kafka-ca/],
  [
    "a name that Kafka's certificate lacks",
    () => [{ KAFKA_BROKERS: kafka.address("TLS").replace("localhost", "127.0.0.1") }, kafkaCa()],
    /does not match/,
  ],
  [
    "a CA file that is no certificate",
    () => [at("TLS"), { PRICESTREAM_KAFKA_CA: files.client.key }],
    /--kafka-ca holds no/,
  ],
  ["no client certificate for Kafka", () => [at("MUTUAL"), kafkaCa()], /--kafka-cert/],
  ["a stranger's certificate for Kafka", () => [at("MUTUAL"), kafkaCa(), kafkaCert(files.stranger)], /--kafka-cert/],
  [
    "a key of another certificate",
    () => [at("MUTUAL"), kafkaCa(), kafkaCert({ ...files.client, cert: files.stranger.cert })],
    /--kafka-cert and --kafka-key/,
  ],
  ["plain against Kafka's TLS", () => [at("TLS")], /--kafka-tls/],
  ["SASL without TLS against Kafka's TLS", () => [at("SASLTLS"), sasl("scram-sha-512")], /--kafka-tls/],
  ["TLS against plain Kafka", () => [kafkaCa()], /--kafka-tls/],
  ["a wrong Redis password", () => [url("redis", redis.password, WRONG_PASSWORD)], WRONG_REDIS],
  ["a wrong password for a Redis Cluster", () => [url("redis", clusters.plain[0], WRONG_PASSWORD, USER)], WRONG_REDIS],
  ["no Redis password", () => [url("redis", redis.password, "")], /wants a password/],
  [
    "a Redis database that is not there",
    () => [{ REDIS_URL: `${url("redis", redis.password).REDIS_URL}/99` }],
    /database 99/,
  ],
  ["no CA for Redis", () => [url("rediss", redis.tls)], /certificate.*--redis-ca/],
  ["no client certificate for Redis", () => [url("rediss", redis.mutual, ""), redisCa()], /--redis-cert/],
  ["plain against Redis's TLS", () => [url("redis", redis.tls)], /rediss:\/\//],
  ["TLS against plain Redis", () => [url("rediss", redis.password), redisCa()], /redis:\/\//],
  [
    "a password that is not percent-encoded",
    () => [{ REDIS_URL: `redis://:${REDIS_PASSWORD}@localhost:${redis.password.port}` }],
    /percent-encoded/,
  ],
];

it.each(MISTAKES)("%s fails fast, and says so", async (_, settings, message) => {
  const env = Object.assign({}, at("PLAINTEXT"), url("redis", redis.password), ...settings());
  const args = ["processor", "--prefix", randomPrefix(), "--port", "0", "--log-level", "debug"];
  const { code, stdout, stderr } = await runCli(args, { env, timeoutMs: FAIL_WITHIN_MS });
  expect(stderr).toMatch(message);
  expect([1, 2]).toContain(code);
  expect(stderr).not.toMatch(STACK_FRAME);
  expectNoSecret(stdout + stderr);
});
