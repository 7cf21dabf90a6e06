import { readFileSync } from "node:fs";
import { Pipeline as Library } from "pricestream";
import { afterAll, beforeAll, expect, it } from "vitest";
import { runCli, STACK_FRAME } from "../support/cli.js";
import { randomWalk } from "../support/inputs/random-walk.js";
import { Pipeline, randomPrefix } from "../support/pipeline.js";
import { type Certificates, makeCertificates } from "../support/servers/certificates.js";
import { LiveProduce } from "../support/servers/live-produce.js";
import { isReady, metricOf, untilFlowing } from "../support/servers/probes.js";
import { startSecuredBroker } from "../support/servers/secured-broker.js";
import { CLIENT, TokenServer } from "../support/servers/token-server.js";
import { DEFAULT_SETTINGS, flagsOf } from "../support/verifier/settings.js";
import { assertExact } from "../support/verifier/verify.js";

const SECRET = "hunter2secret";
const DEBUG = ["--log-level", "debug"];

let files: Certificates;
let kafka: Awaited<ReturnType<typeof startSecuredBroker>>;

beforeAll(async () => {
  files = await makeCertificates();
  kafka = await startSecuredBroker(files, "unused", "unused");
});

afterAll(async () => {
  await kafka.server.stop();
  files.remove();
});

const atBroker = () => ({ KAFKA_BROKERS: kafka.address("OAUTH"), PRICESTREAM_KAFKA_CA: files.ca });
const loginAt = (tokens: TokenServer) => ({
  ...atBroker(),
  PRICESTREAM_KAFKA_SASL: "oauthbearer",
  PRICESTREAM_KAFKA_OAUTH_TOKEN_URL: `${tokens.url}?code=${SECRET}`,
  PRICESTREAM_KAFKA_OAUTH_CLIENT_ID: CLIENT.id,
  PRICESTREAM_KAFKA_OAUTH_CLIENT_SECRET: CLIENT.secret,
  PRICESTREAM_KAFKA_OAUTH_SCOPE: "prices",
  PRICESTREAM_KAFKA_OAUTH_EXTENSION: "logicalCluster=lkc-1,identityPoolId=pool-1",
  PRICESTREAM_KAFKA_OAUTH_CA: files.ca,
});

function expectNoSecret(text: string, { issued }: TokenServer) {
  const basic = btoa([CLIENT.id, CLIENT.secret].map(encodeURIComponent).join(":"));
  for (const secret of [SECRET, basic, ...issued.map((token) => token.split(".")[2])]) {
    expect(text).not.toContain(secret);
  }
}

async function startUnderLoad(tokens: TokenServer) {
  const pipeline = Pipeline.forThisTest([...flagsOf(DEFAULT_SETTINGS), ...DEBUG], loginAt(tokens));
  const up = await pipeline.start();
  const load = new LiveProduce(pipeline, 1);
  await untilFlowing(up);
  async function finish() {
    await untilFlowing(up);
    assertExact(await load.finish(), await pipeline.finalResults());
    expectNoSecret(up.stdout + up.stderr + load.stderr + (await up.get("/metrics")).body, tokens);
  }
  return { up, finish };
}

it("renews tokens and logins before they expire, so that no transaction is disturbed", async () => {
  const tokens = await TokenServer.start(files.server);
  tokens.lifetimeS = 8;
  const { up, finish } = await startUnderLoad(tokens);
  const allExpireAt = Date.now() + 2 * tokens.lifetimeS * 1000;
  await up.until("two generations of tokens to expire", () => Date.now() > allExpireAt);
  await finish();
  expect(await metricOf(up, "aborted_transactions_total")).toBe(0);
  expect(tokens.forms[0]).toEqual({ grant_type: "client_credentials", scope: "prices" });
});

it("waits, and says so, while the tokens have expired and their server is down", async () => {
  const tokens = await TokenServer.start(files.server);
  tokens.lifetimeS = 4;
  const { up, finish } = await startUnderLoad(tokens);
  tokens.goDown();
  await up.logs(/The token server at localhost:\d+ is out of reach.*Waiting for a token/);
  await up.until("/readyz to fail", async () => !(await isReady(up)));
  await tokens.comeBack();
  await finish();
});

it("outlasts a token server that hangs for longer than a request is retried", async () => {
  const tokens = await TokenServer.start(files.server);
  tokens.lifetimeS = 4;
  const pipeline = Pipeline.forThisTest(flagsOf(DEFAULT_SETTINGS), loginAt(tokens));
  const up = await pipeline.start();
  const events = randomWalk(5, 2000, 10);
  const publish = (some) => pipeline.publish(some, { brokers: kafka.address("PLAINTEXT") });
  await publish(events.slice(0, 1000));
  tokens.override = () => {};
  await up.logs(/no answer in 5 s. Waiting for a token/);
  await publish(events.slice(1000));
  await up.logs(/kept failing for \d+ s.*token server/, 120_000);
  tokens.override = undefined;
  await up.ready();
  assertExact(events, await pipeline.finalResults());
});

it("waits for a token server that is down at the start, and tries another token after a refused one", async () => {
  const tokens = await TokenServer.start(files.server);
  tokens.audiences = ["other"];
  tokens.goDown();
  const intake = Pipeline.forThisTest([], loginAt(tokens)).spawn("intake");
  await intake.logs(/Waiting for a token/);
  await tokens.comeBack();
  await intake.ready();
  expect(tokens.issued).toHaveLength(2);
});

it("stops when the client is revoked", async () => {
  const tokens = await TokenServer.start(files.server);
  tokens.lifetimeS = 4;
  const intake = await Pipeline.forThisTest(DEBUG, loginAt(tokens)).start("intake");
  tokens.override = (response) => response.writeHead(400).end('{"error":"unauthorized_client"}');
  expect(await intake.failure()).toMatch(/token server .* refused the login \(unauthorized_client\)/);
  expectNoSecret(intake.stderr, tokens);
});

it("the library logs in", async () => {
  const tokens = await TokenServer.start(files.server);
  const ca = readFileSync(files.ca, "utf8");
  const app = new Library("doubles");
  const doubles = app
    .source<number>("values")
    .map((value) => value * 2)
    .to("doubles");
  const running = await app.start({
    prefix: Pipeline.forThisTest().prefix,
    kafkaBrokers: kafka.address("OAUTH"),
    kafkaTls: { ca },
    kafkaSasl: { mechanism: "oauthbearer", tokenUrl: tokens.url, clientId: CLIENT.id, clientSecret: CLIENT.secret, ca },
  });
  await running.send("values", [1, 2]);
  expect(await running.read(doubles).finally(() => running.stop())).toEqual([2, 4]);
  expect(tokens.issued).toHaveLength(1);
});

const MISTAKES: [string, (tokens: TokenServer) => object, RegExp][] = [
  [
    "a wrong secret",
    () => ({ PRICESTREAM_KAFKA_OAUTH_CLIENT_SECRET: `${SECRET}-wrong` }),
    /refused the login \(invalid_client\)/,
  ],
  ["no CA for the token server", () => ({ PRICESTREAM_KAFKA_OAUTH_CA: "" }), /not trusted.*--kafka-oauth-ca/],
  [
    "tokens for another audience",
    (tokens) => Object.assign(tokens.audiences, Array(9).fill("other")) && {},
    /Kafka at localhost:\d+ refused the token: .*invalid_token/,
  ],
  ["a port without OAUTHBEARER", () => ({ KAFKA_BROKERS: kafka.address("SASLTLS") }), /does not take SASL oauthbearer/],
];

it.each(MISTAKES)("%s fails, and says so", async (_, mistake, message) => {
  const tokens = await TokenServer.start(files.server);
  const env = { ...loginAt(tokens), ...mistake(tokens) };
  const { code, stderr } = await runCli(["intake", "--prefix", randomPrefix(), "--port", "0", ...DEBUG], { env });
  expect(stderr).toMatch(message);
  expect(code).toBe(1);
  expect(stderr).not.toMatch(STACK_FRAME);
  expectNoSecret(stderr, tokens);
});

it("shows AWS's token to the broker, which is not MSK and refuses it", async () => {
  const env = {
    ...atBroker(),
    AWS_ACCESS_KEY_ID: "AKIDEXAMPLE",
    AWS_SECRET_ACCESS_KEY: SECRET,
    AWS_PROFILE: "",
    AWS_EC2_METADATA_DISABLED: "true",
  };
  const login = ["--kafka-sasl", "aws-msk-iam", "--kafka-aws-region", "eu-west-1"];
  const { code, stderr } = await runCli(["status", ...login, ...DEBUG], { env });
  expect(stderr).toMatch(/refused the token: .*invalid_token.*kafka-cluster:Connect/);
  expect(code).toBe(1);
  for (const secret of [SECRET, btoa("https://kafka.e")]) expect(stderr).not.toContain(secret);
});
