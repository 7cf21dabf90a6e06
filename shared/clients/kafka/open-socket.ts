import { once } from "node:events";
import { connect as connectPlain, isIP, type Socket } from "node:net";
import { connect as connectTls } from "node:tls";
import { Failure, messageOf } from "../../process/errors.js";
import { type Address, addressText, type KafkaConfig } from "./kafka-config.js";
import { authenticate } from "./kafkajs-internals.js";

/** One buffer serves every socket of a thread, since each read is copied out before the next. */
const readBuffer = Buffer.allocUnsafeSlow(256 * 1024);

export interface OpeningSocket {
  readonly socket: Socket;
  /** Resolves when TLS and SASL are done. The value is how long the login is valid, in ms. */
  readonly ready: Promise<number>;
}

/** `onBytes` gets the bytes that arrive once the socket is ready. It must copy them, because the buffer is reused. */
export function openSocket(config: KafkaConfig, address: Address, onBytes: (bytes: Buffer) => void): OpeningSocket {
  let deliver = (bytes: Buffer): void => void socket.emit("data", Buffer.from(bytes));
  const callback = (count: number): boolean => {
    deliver(readBuffer.subarray(0, count));
    return true;
  };
  const options = { host: address.host, port: address.port, onread: { buffer: readBuffer, callback } };
  const socket = config.tls
    ? connectTls({ ...options, ...config.tls, servername: isIP(address.host) ? undefined : address.host })
    : connectPlain(options);
  socket.setNoDelay(true).setKeepAlive(true, 60_000);

  async function prepare(): Promise<number> {
    await once(socket, config.tls ? "secureConnect" : "connect");
    const lifetimeMs = config.sasl ? await logIn(socket, address, config.sasl) : Infinity;
    deliver = onBytes;
    return lifetimeMs;
  }
  return { socket, ready: prepare() };
}

async function logIn(socket: Socket, address: Address, sasl: NonNullable<KafkaConfig["sasl"]>): Promise<number> {
  try {
    return await authenticate(socket, address, sasl);
  } catch (error) {
    // kafkajs reports a lost connection as a failed login too, so only the broker's own refusals are final.
    const message = messageOf(error);
    const broker = `Kafka at ${addressText(address)}`;
    if (/invalid (username|credentials)/i.test(message)) {
      throw new Failure(`${broker} refused the login: wrong user name or password for SASL ${sasl.mechanism}`);
    }
    if (/mechanism|SASL state/i.test(message) && !/connection/i.test(message)) {
      throw new Failure(`${broker} does not take SASL ${sasl.mechanism} on this port: see --kafka-sasl`);
    }
    throw error;
  }
}
