import { afterEach, describe, expect, it, vi } from "vitest";
import { SASL_SETTINGS, saslOf } from "../../../services/cli/settings/sasl-settings.js";
import { readSettings } from "../../../services/cli/settings/setting.js";
import { requestToken } from "../../../shared/clients/kafka/login/client-credentials.js";
import { signToken } from "../../../shared/clients/kafka/login/msk-iam.js";
import { LikelyMistake, TokenUnavailable } from "../../../shared/clients/kafka/login/token.js";
import { Tokens } from "../../../shared/clients/kafka/login/tokens.js";
import { Failure } from "../../../shared/process/errors.js";
import { runCli } from "../../support/cli.js";
import { closedAddress } from "../../support/closed-port.js";
import { CLIENT, jwt, TokenServer } from "../../support/servers/token-server.js";

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllEnvs();
});

describe("the tokens of a thread", () => {
  function start() {
    vi.useFakeTimers();
    let count = 0;
    const issue = vi.fn(async () => ({ value: `token ${++count}`, lifetimeMs: 100_000 }));
    const tokens = new Tokens(issue);
    const warnings = [];
    async function valueAfter(seconds: number) {
      vi.advanceTimersByTime(seconds * 1000);
      tokens.renewEarly((message) => warnings.push(message));
      await vi.advanceTimersByTimeAsync(0);
      return (await tokens.get()).value;
    }
    return { issue, tokens, warnings, valueAfter };
  }

  it("are shared, and renewed at half of their life", async () => {
    const { tokens, valueAfter } = start();
    await Promise.all([tokens.get(), tokens.get()]);
    expect([await valueAfter(49), await valueAfter(2)]).toEqual(["token 1", "token 2"]);
  });

  it("outlast a short outage, and ask at most once a second during a long one", async () => {
    const { issue, warnings, valueAfter } = start();
    await valueAfter(0);
    for (let n = 0; n < 2; n++) issue.mockRejectedValueOnce(new LikelyMistake("status 404"));
    expect(await valueAfter(60)).toBe("token 1");
    expect(warnings).toEqual(["status 404. The old token is used while it lasts."]);
    for (const seconds of [35, 0.5]) await expect(valueAfter(seconds)).rejects.toThrow(TokenUnavailable);
    expect(issue).toHaveBeenCalledTimes(3);
    expect(await valueAfter(1)).toBe("token 2");
  });

  it("give up only when the broker refuses two in a row", async () => {
    const { tokens } = start();
    const first = await tokens.get();
    expect([tokens.noteRefused(first), tokens.noteRefused(first)]).toEqual([true, true]);
    tokens.noteAccepted();
    expect([tokens.noteRefused(await tokens.get()), tokens.noteRefused(await tokens.get())]).toEqual([true, false]);
  });
});

describe("a token server's answer", () => {
  async function answered(status: number, body: unknown) {
    const server = await TokenServer.start();
    server.override = (response) => response.writeHead(status, { location: server.url }).end(JSON.stringify(body));
    const login = { tokenUrl: server.url, clientId: CLIENT.id, clientSecret: CLIENT.secret };
    return requestToken({ mechanism: "oauthbearer", ...login }).catch((error) => error);
  }

  it("gives the sooner of its two lifetimes, or else five minutes", async () => {
    const soon = jwt({ exp: Date.now() / 1000 + 600 });
    expect((await answered(200, { access_token: soon, expires_in: 3600 })).lifetimeMs).toBeLessThanOrEqual(600_000);
    expect((await answered(200, { access_token: soon, expires_in: "60" })).lifetimeMs).toBe(60_000);
    expect((await answered(200, { access_token: "opaque" })).lifetimeMs).toBe(300_000);
  });

  it.for<[number, unknown, unknown]>([
    [503, "busy", Error],
    [429, null, Error],
    [400, { error: "invalid_scope", error_description: CLIENT.secret }, Failure],
    [401, { error: CLIENT.secret }, Failure],
    [302, "", LikelyMistake],
    [200, { access_token: `${CLIENT.secret}\x01` }, LikelyMistake],
  ])("with status %i and no usable token is an error that repeats no secret", async ([status, body, kind]) => {
    const error = await answered(status, body);
    expect(error.constructor).toBe(kind);
    expect(error.message).toMatch(/^The token server at localhost(?!.*hunter2)/);
  });
});

describe("MSK's login", () => {
  const AWS = {
    AWS_ACCESS_KEY_ID: "AKIDEXAMPLE",
    AWS_SECRET_ACCESS_KEY: "made-up",
    AWS_PROFILE: "",
    AWS_EC2_METADATA_DISABLED: "true",
    AWS_REGION: "us-east-2",
  };

  it.for([
    ["ap-south-1", "b-1.x.c2.kafka.eu-west-1.amazonaws.com", "ap-south-1"],
    ["", "b-1.x.c2.kafka.eu-west-1.amazonaws.com", "eu-west-1"],
    ["", "localhost", "us-east-2"],
  ])("with the region '%s' and the broker %s signs for %s", async ([region, host, expected]) => {
    for (const [name, value] of Object.entries(AWS)) vi.stubEnv(name, value);
    const { value, lifetimeMs } = await signToken({ mechanism: "aws-msk-iam", region }, [{ host, port: 9098 }]);
    expect(Object.fromEntries(new URL(Buffer.from(value, "base64url").toString()).searchParams)).toMatchObject({
      Action: "kafka-cluster:Connect",
      "X-Amz-Credential": expect.stringMatching(`^AKIDEXAMPLE/\\d+/${expected}/kafka-cluster/`),
    });
    expect(Math.ceil(lifetimeMs / 60_000)).toBe(15);
  });

  it("says what to install if the signer is absent", async () => {
    const script = (source: string) => `data:text/javascript,${encodeURIComponent(source)}`;
    const hide = script("export const resolve = (name, context, next) => next(name.replace(/^aws-/, 'no-'), context)");
    const NODE_OPTIONS = `--import=${script(`(await import("node:module")).register("${hide}")`)}`;
    const env = { ...AWS, NODE_OPTIONS, KAFKA_BROKERS: await closedAddress() };
    const { code, stderr } = await runCli(["wait", "--kafka-sasl", "aws-msk-iam"], { env });
    expect(stderr).toContain("is not installed. Run: npm install aws-msk-iam-sasl-signer-js");
    expect(code).toBe(1);
  });
});

const OAUTH = {
  kafkaSasl: "OAUTHBEARER",
  kafkaOauthTokenUrl: "https://localhost/token",
  kafkaOauthClientId: "id",
  kafkaOauthClientSecret: "secret",
};

it.for<[object, string]>([
  [{ kafkaSasl: "oauthbearer" }, "--kafka-sasl oauthbearer needs --kafka-oauth-token-url"],
  [{ kafkaSasl: "plain", kafkaUsername: "u" }, "--kafka-sasl plain needs --kafka-password"],
  [{ kafkaOauthClientId: "id" }, "--kafka-oauth-client-id needs --kafka-sasl oauthbearer"],
  [{ ...OAUTH, kafkaPassword: "p" }, "--kafka-password needs --kafka-sasl plain or"],
  [{ ...OAUTH, kafkaOauthTokenUrl: "localhost:1" }, "must start with https://"],
  [{ ...OAUTH, kafkaOauthExtension: "auth=x" }, "A SASL extension needs"],
])("refuses the settings %j", ([flags, message]) => {
  const given = new Map(Object.entries(flags).map(([name, value]) => [name, [value]]));
  expect(() => saslOf(readSettings(SASL_SETTINGS, given))).toThrow(message);
});
