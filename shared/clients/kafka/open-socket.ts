import { once } from "node:events";
import { connect as connectPlain, isIP, type Socket } from "node:net";
import { connect as connectTls } from "node:tls";
import type { Address, KafkaConfig } from "./kafka-config.js";
import { type Credentials, logIn } from "./login/log-in.js";

/** One buffer serves every socket of a thread, since each read is copied out before the next. */
const readBuffer = Buffer.allocUnsafeSlow(256 * 1024);

export interface Access extends Pick<KafkaConfig, "tls"> {
  readonly credentials?: Credentials;
}

export interface OpeningSocket {
  readonly socket: Socket;
  /** Resolves when TLS and SASL are done. The value is how long the login is valid, in ms. */
  readonly ready: Promise<number>;
}

/** `onBytes` gets the bytes that arrive once the socket is ready. It must copy them, because the buffer is reused. */
export function openSocket(access: Access, address: Address, onBytes: (bytes: Buffer) => void): OpeningSocket {
  let deliver = (bytes: Buffer): void => void socket.emit("data", Buffer.from(bytes));
  const callback = (count: number): boolean => {
    deliver(readBuffer.subarray(0, count));
    return true;
  };
  const options = { host: address.host, port: address.port, onread: { buffer: readBuffer, callback } };
  const socket = access.tls
    ? connectTls({ ...options, ...access.tls, servername: isIP(address.host) ? undefined : address.host })
    : connectPlain(options);
  socket.setNoDelay(true).setKeepAlive(true, 60_000);

  async function prepare(): Promise<number> {
    await once(socket, access.tls ? "secureConnect" : "connect");
    const lifetimeMs = access.credentials ? await logIn(socket, address, access.credentials) : Infinity;
    deliver = onBytes;
    return lifetimeMs;
  }
  return { socket, ready: prepare() };
}
