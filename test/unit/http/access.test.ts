import { describe, expect, it, onTestFinished } from "vitest";
import { serveStatus } from "../../../shared/process/http/status-server.js";
import { createLog } from "../../../shared/process/log.js";
import { runCli } from "../../support/cli.js";
import { closedAddress } from "../../support/closed-port.js";
import { ask } from "../../support/http.js";

const token = "s3;cr=t";
const bearer = { authorization: `Bearer ${token}` };

async function serve(options) {
  const routes = (_, response) => Boolean(response.end("inside"));
  const basics = { host: "127.0.0.1", port: 0, log: createLog("error"), metrics: async () => "", isReady: () => true };
  const server = await serveStatus({ ...basics, routes, ...options });
  onTestFinished(() => server.close());
  const { port } = new URL(server.url);
  return { port, status: async (path, headers?, body?) => (await ask(port, path, headers, body)).status };
}

describe("off loopback", () => {
  it("routes need a token or --no-auth, and the three open ones neither", async () => {
    await expect(serve({ host: "0.0.0.0" })).rejects.toThrow("--token");
    expect(await (await serve({ host: "0.0.0.0", routes: undefined })).status("/metrics")).toBe(200);
    expect(await (await serve({ host: "0.0.0.0", noAuth: true })).status("/", { host: "prices.example" })).toBe(200);
  });

  it.each([
    [[], 2, "--no-auth"],
    [["--no-auth"], 1, "Kafka"],
  ])("produce --http %j exits %i without a Kafka", async (flags, code, cause) => {
    const env = { KAFKA_BROKERS: await closedAddress() };
    const outcome = await runCli(["produce", "--http", "--host", "0.0.0.0", ...flags], { env });
    expect(outcome).toMatchObject({ code, stderr: expect.stringContaining(cause) });
  });
});

describe.each(["127.0.0.1", "0.0.0.0"])("a token on %s", (host) => {
  it("is needed for all but the open routes, even with --no-auth", async () => {
    const { status } = await serve({ host, token, noAuth: true });
    for (const path of ["/metrics", "/healthz", "/readyz"]) expect(await status(path)).toBe(200);
    for (const path of ["/", "/?token=", "/?token=s3", "/metrics/../api", "//metrics"])
      expect(await status(path)).toBe(401);
    expect(await status("/", { authorization: `Bearer ${token}x` })).toBe(401);
    expect(await status("/", { ...bearer, host: "prices.example" })).toBe(200);
  });

  it("becomes a cookie when it comes in the address", async () => {
    const { port, status } = await serve({ host, token });
    const { headers, body } = await ask(port, `/?token=${encodeURIComponent(token)}`);
    const [cookie, ...attributes] = headers["set-cookie"][0].split("; ");
    expect([body, ...attributes]).toEqual(["inside", "Path=/", "HttpOnly", "SameSite=Strict"]);
    expect(await status("/", { cookie: `a=b; ${cookie}` })).toBe(200);
    expect(await status("/", { cookie: `${cookie}x` })).toBe(401);
    expect(await status("/", { cookie, "sec-fetch-site": "same-site" }, "")).toBe(403);
  });

  it("is not given away by the cookie, which only reads, but does so on every replica", async () => {
    const [{ port, status }, replica, stranger] = await Promise.all(
      [token, token, "other"].map((token) => serve({ host, token })),
    );
    const [cookie] = (await ask(port, `/?token=${encodeURIComponent(token)}`)).headers["set-cookie"][0].split(";");
    const [name, value] = cookie.split("=");
    expect(decodeURIComponent(value)).not.toContain(token);
    expect(await status("/", { authorization: `Bearer ${value}` })).toBe(401);
    expect(await status(`/?token=${value}`)).toBe(401);
    expect(await status("/", { cookie: `${name}=${encodeURIComponent(token)}` })).toBe(401);
    expect(await status("/", { cookie }, "")).toBe(401);
    expect([await replica.status("/", { cookie }), await stranger.status("/", { cookie })]).toEqual([200, 401]);
  });
});

describe("on loopback without a token", () => {
  it("a foreign Host is refused", async () => {
    const { status } = await serve({});
    for (const host of ["localhost:1", "127.0.0.1", "[::1]:80"]) expect(await status("/", { host })).toBe(200);
    for (const host of ["a.example", "127.0.0.1.example", "localhost.example:1"])
      expect(await status("/", { host })).toBe(403);
  });

  it("another site's post is refused", async () => {
    const { port, status } = await serve({});
    for (const origin of ["https://a.example", "null", "http://127.0.0.1:1"])
      expect(await status("/", { origin }, "")).toBe(403);
    expect(await status("/", { "sec-fetch-site": "cross-site" }, "")).toBe(403);
    expect(await status("/", { origin: `http://127.0.0.1:${port}` }, "")).toBe(200);
  });
});
