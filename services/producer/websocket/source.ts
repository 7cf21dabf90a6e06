import { UsageError } from "../../../shared/process/errors.js";
import { type Feed, isSocketUrl } from "../../../shared/prices/feeds/feed.js";
import { knownFeeds } from "../../../shared/prices/feeds/known-feeds.js";
import { subscriptionsOf } from "../../../shared/prices/feeds/subscriptions.js";

/** Where to connect, and what to say there. The URL and the messages may hold an API key, so they are never shown. */
export interface SocketSource {
  readonly url: string;
  /** Sent after each connection, in order. */
  readonly messages: readonly string[];
  /** The feed's own ping, if it needs one. */
  readonly ping?: string;
}

export interface SocketFlags {
  readonly websocket?: string;
  readonly send: readonly string[];
  readonly subscribe: readonly string[];
  readonly feed?: Feed;
}

export function parseSocketUrl(text: string): string {
  if (isSocketUrl(text)) return text;
  throw new UsageError("write a URL that starts with wss:// or ws://, and has no #");
}

/** Undefined if the flags ask for no socket. */
export function socketSourceOf({ websocket, send, subscribe, feed }: SocketFlags): SocketSource | undefined {
  const socket = feed?.socket;
  const ping = typeof socket?.ping === "object" ? JSON.stringify(socket.ping) : socket?.ping;
  if (subscribe.length === 0) {
    if (websocket === undefined && send.length > 0) throw new UsageError("--send needs --websocket or --subscribe");
    return websocket === undefined ? undefined : { url: websocket, messages: send, ping };
  }
  if (!socket) {
    const names = knownFeeds().flatMap(({ name, socket }) => (socket ? name : []));
    throw new UsageError(
      `--subscribe needs a --feed whose socket is known: ${names.join(", ")}. For another, give --websocket and --send`,
    );
  }
  return { url: websocket ?? socket.url, messages: [...send, ...subscriptionsOf(socket, subscribe)], ping };
}
