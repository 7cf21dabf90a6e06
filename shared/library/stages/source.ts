import { internText } from "../../bytes/intern.js";
import { MAX_EPOCH_MS } from "../../prices/events/limits.js";
import { type Message, valueText } from "../../clients/kafka/records/message.js";
import type { Element } from "../element.js";
import type { Head } from "../segment.js";
import { FAILED, notAsync } from "../scope.js";
import type { Context, SourceOptions } from "../types.js";

export function source<T>({ parse = JSON.parse, time: timeOf }: SourceOptions<T>): Head<Message> {
  function read(text: string, context: Context): Element {
    const value = notAsync(parse(text));
    const time = timeOf ? timeOf(value) : context.time;
    if (typeof time !== "number" || !(Math.abs(time) <= MAX_EPOCH_MS))
      throw new TypeError(`a time is epoch ms, not ${time}`);
    return { key: context.key, time: Math.floor(time), value };
  }
  return {
    stateful: false,
    open: (scope, push) => ({
      step(message) {
        const text = valueText(message);
        if (text === null) return;
        const key = message.keyStart < 0 ? "" : internText(message.bytes, message.keyStart, message.keyEnd);
        const element = scope.call("source", { key, time: message.timestamp, value: text }, read);
        if (element !== FAILED) push(element);
      },
      unreadable({ offset, count, detail }) {
        scope.fail("source", { key: "", time: scope.task.nowMs, value: { offset, count } }, detail);
      },
    }),
  };
}

/** For a stage that only passes its input on to the transforms. */
export const relay: Head<Element> = { stateful: false, open: (_scope, push) => ({ step: push }) };
