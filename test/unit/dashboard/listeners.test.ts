import { once } from "node:events";
import { createServer, get } from "node:http";
import { expect, it, onTestFinished } from "vitest";
import { Listeners, MAX_UNREAD_BYTES } from "../../../services/dashboard/listeners.js";
import { textMessage } from "../../../shared/clients/kafka/records/message.js";
import { until } from "../../support/until.js";

async function serve() {
  const listeners = new Listeners();
  const server = createServer((request, response) => {
    listeners.add(response, decodeURIComponent(request.url.slice(1)));
    response.flushHeaders();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  async function connect(key: string) {
    const [response] = await once(get(`http://127.0.0.1:${server.address().port}/${key}`), "response");
    return response.on("error", () => {});
  }
  return { listeners, connect };
}

it("drops a client that does not read, and goes on serving one that does", async () => {
  const { listeners, connect } = await serve();
  await connect("A");
  const [stalled] = listeners.all;
  let received = 0;
  (await connect("A")).on("data", (bytes) => (received += bytes.length));

  const value = JSON.stringify("x".repeat(MAX_UNREAD_BYTES / 2));
  for (let sent = 1; sent <= 200 && !stalled.destroyed; sent++) {
    expect(stalled.writableLength).toBeLessThan(2 * MAX_UNREAD_BYTES);
    listeners.deliver("window", [textMessage("A", value)]);
    await until("the reading client", () => received > sent * value.length);
  }

  expect(stalled.destroyed).toBe(true);
  await until("one client to be left", () => listeners.all.length === 1);
  expect(listeners.all[0].destroyed).toBe(false);
});

it("gives a client its key alone, or every key, and forgets one that has gone", async () => {
  const { listeners, connect } = await serve();
  const clients = [await connect("€"), await connect("")];
  const texts = clients.map((client) => once(client, "data").then(String));

  listeners.deliver("window", [textMessage("€x", "1"), textMessage("€", "[\n2]"), textMessage("€", null)]);

  const [first, second] = ["event: window\ndata: 1\n\n", "event: window\ndata: [ 2]\n\n"];
  expect(await Promise.all(texts)).toEqual([second, first + second]);
  for (const client of clients) client.destroy();
  await until("no client to be left", () => listeners.all.length === 0);
});
