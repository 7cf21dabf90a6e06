// All uses of kafkajs's private modules are in this file. They are the reason why kafkajs is pinned to one version.
import { createRequire } from "node:module";
import type { Socket } from "node:net";
import { type Address, CLIENT_ID, CONNECT_TIMEOUT_MS } from "./kafka-config.js";

interface Pool {
  pool: {
    sessionLifetime: { toNumber(): number };
    requestQueue: { destroy(): void; scheduleCheckPendingRequests(): void };
  }[];
}

type PoolClass = new (options: object) => Pool;
type BrokerClass = new (options: { connectionPool: Pool; logger: object }) => { connect(): Promise<void> };

interface Mechanism {
  readonly mechanism: string;
  readonly authenticationProvider?: unknown;
}

type SaslAuthenticate = (exchange: {
  request: { encode(): Buffer };
  response: { decode(bytes: Buffer): Buffer; parse(bytes: Buffer): void };
}) => Promise<void>;

const require = createRequire(import.meta.url);
const ignore = (): void => {};
const silence = { namespace: (): object => silence, debug: ignore, info: ignore, warn: ignore, error: ignore };

/**
 * Lets kafkajs run the SASL exchange on a connected socket. The caller must emit the broker's answers as `data` events.
 * Returns how long the login is valid, in ms.
 */
export async function authenticate(socket: Socket, address: Address, sasl: Mechanism): Promise<number> {
  const ConnectionPool = require("kafkajs/src/network/connectionPool") as PoolClass;
  const Broker = require("kafkajs/src/broker") as BrokerClass;
  const connectionPool = new ConnectionPool({
    ...address,
    sasl: { ...sasl },
    logger: silence,
    clientId: CLIENT_ID,
    connectionTimeout: CONNECT_TIMEOUT_MS,
    requestTimeout: CONNECT_TIMEOUT_MS,
    socketFactory({ onConnect }: { onConnect: () => void }) {
      queueMicrotask(onConnect);
      return socket;
    },
  });
  // Disable this timer, or it fires every millisecond until the process ends.
  for (const { requestQueue } of connectionPool.pool) requestQueue.scheduleCheckPendingRequests = ignore;
  try {
    await new Broker({ connectionPool, logger: silence }).connect();
    return connectionPool.pool[0].sessionLifetime.toNumber() || Infinity;
  } finally {
    for (const { requestQueue } of connectionPool.pool) requestQueue.destroy();
    socket.removeAllListeners("data");
  }
}

/** A mechanism for `authenticate` that sends one message. Both it and the answer travel behind their length. */
export function oneMessageLogin(mechanism: string, message: string, onAnswer: (answer: string) => void): Mechanism {
  const sized = Buffer.concat([Buffer.alloc(4), Buffer.from(message)]);
  sized.writeInt32BE(sized.length - 4);
  const authenticationProvider = ({ saslAuthenticate }: { saslAuthenticate: SaslAuthenticate }): object => ({
    authenticate: () =>
      saslAuthenticate({
        request: { encode: () => sized },
        response: { decode: (bytes) => bytes.subarray(4), parse: (bytes) => onAnswer(bytes.toString()) },
      }),
  });
  return { mechanism, authenticationProvider };
}
