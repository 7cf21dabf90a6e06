import type { Socket } from "node:net";
import { ByteReader } from "../../bytes/byte-reader.js";
import { ByteWriter } from "../../bytes/byte-writer.js";
import { certificateAdvice } from "../certificate-advice.js";
import { Failure, messageOf } from "../../process/errors.js";
import { addressText, CLIENT_ID, CONNECT_TIMEOUT_MS, REQUEST_TIMEOUT_MS } from "./kafka-config.js";
import type { Address } from "./kafka-config.js";
import { type Access, openSocket } from "./open-socket.js";
import type { Api } from "./protocol/api.js";
import { ConnectionError } from "./protocol/error-codes.js";
import { type Encoder, skipTaggedFields } from "./protocol/wire.js";

/** Larger than any answer that we ask for. The first bytes of a TLS alert or an HTTP answer give a larger size. */
const MAX_RESPONSE_BYTES = 300 * 1024 * 1024;
const USED_SHARE_OF_LOGIN = 0.8;

export interface RequestOptions {
  readonly timeoutMs?: number;
  /** Supplies the buffer for the answer, so that a large one can be reused. */
  readonly allocate?: (size: number) => Buffer;
}

interface Pending extends RequestOptions {
  readonly timer: NodeJS.Timeout;
  resolve(frame: Buffer): void;
  reject(error: Error): void;
}

/** One socket to one broker, which answers in order. Any failure or time-out closes it and fails all its requests. */
export class Connection {
  private failure: Error | undefined;
  private readonly socket: Socket;
  private readonly ready: Promise<void>;
  private readonly pending: Pending[] = [];
  private readonly sizeBytes = Buffer.alloc(4);
  private frame: Buffer | undefined;
  private filled = 0;
  private retiresAt = Infinity;

  constructor(
    access: Access,
    private readonly address: Address,
  ) {
    const { socket, ready } = openSocket(access, address, (bytes) => this.receive(bytes));
    this.socket = socket;
    socket.on("error", (error) => this.close(error));
    // A broker that refuses a login also hangs up, and the refusal is the one to report.
    socket.on("close", () => setImmediate(() => this.close("the connection was closed")));
    const timer = setTimeout(() => this.close("connecting timed out"), CONNECT_TIMEOUT_MS).unref();
    const openedAt = performance.now();
    this.ready = ready
      .then((lifetimeMs) => void (this.retiresAt = openedAt + lifetimeMs * USED_SHARE_OF_LOGIN))
      .catch((error: unknown) => this.close(error))
      .finally(() => clearTimeout(timer));
  }

  /**
   * True if no request is pending and the login is about to expire. The broker would close the connection on a later
   * request, which might be a commit.
   */
  get spent(): boolean {
    return this.pending.length === 0 && performance.now() > this.retiresAt;
  }

  get closed(): boolean {
    return this.failure !== undefined;
  }

  async request<Q, R>(api: Api<Q, R>, request: Q, options: RequestOptions = {}): Promise<R> {
    if (this.failure) throw this.failure;
    const { timeoutMs = REQUEST_TIMEOUT_MS } = options;
    const frame = await new Promise<Buffer>((resolve, reject) => {
      const timer = setTimeout(() => this.close(`${api.name} got no answer in ${timeoutMs / 1000} s`), timeoutMs);
      this.pending.push({ ...options, timer, resolve, reject });
      void this.ready.then(() => this.send(api, request));
    });
    const reader = new ByteReader(frame);
    reader.int32();
    if (api.flexible) skipTaggedFields(reader);
    return api.response.read(reader, api.flexible);
  }

  close(cause: unknown = "the connection was given up"): void {
    const reason = certificateAdvice(cause, "kafka") ?? messageOf(cause).trim();
    this.failure ??=
      cause instanceof Failure
        ? cause
        : new ConnectionError(`Kafka at ${addressText(this.address)}: ${reason}`, { cause });
    this.socket.destroy();
    for (const waiting of this.pending.splice(0)) {
      clearTimeout(waiting.timer);
      waiting.reject(this.failure);
    }
  }

  // request = size:int32 key:int16 version:int16 correlation:int32 clientId:string [tags] body
  private send<Q>(api: Api<Q, unknown>, request: Q): void {
    if (this.failure) return;
    const writer = new ByteWriter(512);
    const encoder: Encoder = { writer, flexible: api.flexible, attachments: [] };
    writer.int32(0);
    writer.int16(api.key);
    writer.int16(api.version);
    writer.int32(0);
    writer.int16(CLIENT_ID.length);
    writer.utf8(CLIENT_ID);
    if (api.flexible) writer.uvarint(0);
    api.request.write(encoder, request);
    const attachedBytes = encoder.attachments.reduce((sum, { bytes }) => sum + bytes.length, 0);
    writer.view.setInt32(0, writer.length - 4 + attachedBytes);

    this.socket.cork();
    let sent = 0;
    for (const { at, bytes } of encoder.attachments) {
      this.socket.write(writer.bytes.subarray(sent, at));
      this.socket.write(bytes);
      sent = at;
    }
    this.socket.write(writer.bytes.subarray(sent, writer.length));
    this.socket.uncork();
  }

  private receive(bytes: Buffer): void {
    for (let at = 0; at < bytes.length && !this.failure;) {
      const target = this.frame ?? this.sizeBytes;
      const count = bytes.copy(target, this.filled, at);
      at += count;
      this.filled += count;
      if (this.filled < target.length) return;
      this.filled = 0;
      if (this.frame) this.finishFrame(this.frame);
      else this.startFrame(this.sizeBytes.readInt32BE());
    }
  }

  private startFrame(size: number): void {
    if (this.pending.length === 0 || size < 4 || size > MAX_RESPONSE_BYTES) {
      return this.close("the answer is not Kafka's. If the port takes TLS, add --kafka-tls");
    }
    this.frame = this.pending[0].allocate?.(size) ?? Buffer.allocUnsafe(size);
  }

  private finishFrame(frame: Buffer): void {
    this.frame = undefined;
    const waiting = this.pending.shift()!;
    clearTimeout(waiting.timer);
    waiting.resolve(frame);
  }
}
