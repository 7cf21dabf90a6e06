import { WebSocket } from "ws";
import { formatDuration } from "../../../shared/process/duration.js";
import { messageOf } from "../../../shared/process/errors.js";
import type { SocketSource } from "./source.js";

/** Parsing can take a hundred times as much memory. */
export const MAX_FRAME_BYTES = 2 * 1024 * 1024;
const HANDSHAKE_TIMEOUT_MS = 10_000;
/** OKX hangs up after 30 s without a message, and Bybit asks for a ping every 20 s. */
const PING_EVERY_MS = 15_000;
const CLOSE_TIMEOUT_MS = 1000;

export interface SocketListener {
  onOpen(): void;
  onFrame(frame: Buffer): void;
}

/** One connection to a socket. It sends the source's messages and pings, and gives up on a server that is silent. */
export class SocketConnection {
  /** Resolves with the reason, after the last frame. */
  readonly ended: Promise<string>;
  private readonly socket: WebSocket;
  private reason: string | undefined;
  private timer: NodeJS.Timeout | undefined;
  /** Counted in pings and not by the clock, so that a stall of our own is not blamed on the server. */
  private pingsSinceFrame = 0;
  private isPingAnswered = true;

  constructor(
    private readonly source: SocketSource,
    private readonly maxSilenceMs: number,
    listener: SocketListener,
  ) {
    const socket = (this.socket = new WebSocket(source.url, {
      handshakeTimeout: HANDSHAKE_TIMEOUT_MS,
      maxPayload: MAX_FRAME_BYTES,
      // With compression, the bytes that were read before a pause could grow without a useful bound.
      perMessageDeflate: false,
      // Such a frame becomes a reject, and need not cost the connection.
      skipUTF8Validation: true,
    }));
    socket.on("open", () => {
      for (const message of source.messages) socket.send(message);
      this.timer = setInterval(() => this.check(), this.pingEveryMs);
      listener.onOpen();
    });
    socket.on("message", (frame: Buffer) => {
      this.pingsSinceFrame = 0;
      this.isPingAnswered = true;
      listener.onFrame(frame);
    });
    socket.on("pong", () => (this.isPingAnswered = true));
    socket.on("error", (error: NodeJS.ErrnoException) => {
      const isTooLarge = error.code === "WS_ERR_UNSUPPORTED_MESSAGE_LENGTH";
      this.giveUp(isTooLarge ? `a message is over ${MAX_FRAME_BYTES} bytes, and is lost` : messageOf(error).trim());
    });
    this.ended = new Promise((resolve) => {
      socket.on("close", (code, text) => {
        clearInterval(this.timer);
        resolve(this.reason ?? `the connection was closed (code ${code}${text.length > 0 ? `: ${String(text)}` : ""})`);
      });
    });
  }

  get isOpen(): boolean {
    return this.socket.readyState === WebSocket.OPEN;
  }

  /** While it is paused, TCP makes the server hold its messages back. */
  pause(): void {
    this.socket.pause();
  }

  resume(): void {
    this.socket.resume();
  }

  /** The frames that the server sent before it saw this still arrive. */
  close(): void {
    this.socket.close(1000);
    setTimeout(() => this.socket.terminate(), CLOSE_TIMEOUT_MS).unref();
  }

  private get pingEveryMs(): number {
    return Math.min(PING_EVERY_MS, this.maxSilenceMs / 2);
  }

  private check(): void {
    const { socket, source, pingEveryMs, maxSilenceMs } = this;
    if (!socket.isPaused) {
      if (!this.isPingAnswered) return this.giveUp("it is silent, and did not answer a ping");
      if (this.pingsSinceFrame++ * pingEveryMs >= maxSilenceMs) {
        return this.giveUp(`it was silent for ${formatDuration(maxSilenceMs)} (see --max-silence)`);
      }
    }
    this.isPingAnswered = socket.isPaused;
    socket.ping();
    if (source.ping !== undefined) socket.send(source.ping);
  }

  private giveUp(reason: string): void {
    this.reason ??= reason;
    this.socket.terminate();
  }
}
