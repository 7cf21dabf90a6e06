import type { ServerResponse } from "node:http";
import { type Message, valueText } from "../../shared/clients/kafka/records/message.js";

/** A client that has left this much unread is dropped. */
export const MAX_UNREAD_BYTES = 1024 * 1024;

/** Turns each UTF-8 byte into one character, so that message keys can be matched without decoding them. */
const bytesOf = (key: string): string => Buffer.from(key).toString("latin1");
const EVERY_KEY = "";

export function serverSentEvent(name: string, json: string): string {
  return `event: ${name}\ndata: ${json.replace(/[\r\n]/g, " ")}\n\n`;
}

/** The clients of the event stream, by the key that they listen to. */
export class Listeners {
  private readonly byKey = new Map<string, Set<ServerResponse>>();

  get all(): ServerResponse[] {
    return [...this.byKey.values()].flatMap((responses) => [...responses]);
  }

  /** Keeps the client until its response closes. The empty key stands for every key. */
  add(response: ServerResponse, key: string): void {
    const id = bytesOf(key);
    const responses = this.byKey.get(id) ?? new Set();
    this.byKey.set(id, responses.add(response));
    response.once("close", () => {
      responses.delete(response);
      if (responses.size === 0) this.byKey.delete(id);
    });
  }

  deliver(event: string, messages: Message[]): void {
    const texts = new Map<string, string>();
    const append = (id: string, message: Message): void => {
      if (this.byKey.has(id)) texts.set(id, (texts.get(id) ?? "") + serverSentEvent(event, valueText(message)!));
    };
    for (const message of messages) {
      if (message.keyEnd <= message.keyStart || message.valueStart < 0) continue;
      append(message.bytes.toString("latin1", message.keyStart, message.keyEnd), message);
      append(EVERY_KEY, message);
    }
    for (const [id, text] of texts) send(this.byKey.get(id)!, text);
  }

  tellAll(text: string): void {
    send(this.all, text);
  }
}

function send(responses: Iterable<ServerResponse>, text: string): void {
  const bytes = Buffer.from(text);
  for (const response of responses) {
    if (response.writableLength > MAX_UNREAD_BYTES) response.destroy();
    else if (response.headersSent && !response.writableEnded) response.write(bytes);
  }
}
