import { once } from "node:events";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { onTestFinished } from "vitest";
import { type ServerOptions, type WebSocket, WebSocketServer } from "ws";
import { until } from "../until.js";

export interface Visit {
  readonly socket: WebSocket;
  /** What the client has sent on this connection. */
  readonly received: string[];
  /** Resolves when the last message has left. */
  send(...messages: (object | string)[]): Promise<unknown>;
}

/** A WebSocket server on loopback, which stands in for an exchange. It ends with the test. */
export async function startSocketServer(options: ServerOptions = {}, tls?: Server) {
  const http = (tls ?? createServer()).listen(0, "127.0.0.1");
  const server = new WebSocketServer({ server: http, ...options });
  const visits: Visit[] = [];
  server.on("connection", (socket) => {
    const sendOne = (message: object | string) =>
      new Promise((sent) => socket.send(typeof message === "string" ? message : JSON.stringify(message), sent));
    const visit = { socket, received: [], send: (...messages) => Promise.all(messages.map(sendOne)) };
    socket.on("error", () => {}).on("message", (message) => visit.received.push(String(message)));
    visits.push(visit);
  });
  onTestFinished(() => {
    http.close();
    for (const client of server.clients) client.terminate();
  });
  await once(server, "listening");
  return {
    url: `${tls ? "wss://localhost" : "ws://127.0.0.1"}:${(server.address() as AddressInfo).port}`,
    /** Waits for the connection with this index, and for that many messages on it. */
    visit: (index: number, messageCount = 0) =>
      until(`connection ${index}`, () => (visits[index]?.received.length >= messageCount ? visits[index] : undefined)),
  };
}
