import { isUtf8 } from "node:buffer";
import { aheadOfClocks, suspectOwnClock } from "../../prices/events/clocks.js";
import { MAX_EPOCH_MS } from "../../prices/events/limits.js";
import { Refusal } from "../../prices/events/refusal.js";
import type { Decoder, Frames } from "../../prices/registry/decoder.js";
import { hasFrame, HEADER_BYTES, whenFirstUsed } from "../../prices/registry/framing.js";
import { parseRegistryUrl, withAccess } from "../../clients/registry/registry-config.js";
import { type Message, valueText } from "../../clients/kafka/records/message.js";
import { recordOf, spelledKey } from "../../clients/kafka/records/raw-record.js";
import type { TaskContext } from "../../engine/stage/operator.js";
import { parseDuration } from "../../process/duration.js";
import { UsageError } from "../../process/errors.js";
import { bareObject } from "../data.js";
import type { Element } from "../element.js";
import { MessageJson, strictText } from "../message-json.js";
import { notAsync } from "../not-async.js";
import type { Head } from "../segment.js";
import type { MessageParts, SchemaRegistryOptions, SourceOptions } from "../types.js";

const DAY_MS = 86_400_000;

export function source<T>({ parse, decode, schemaRegistry, time: timeOf, maxFuture }: SourceOptions<T>): Head<Message> {
  if (parse && decode) throw new UsageError("a source takes parse or decode, not both");
  if (schemaRegistry && decode) throw new UsageError("a source takes schemaRegistry or decode, not both");
  const decoderFor = schemaRegistry ? lazyDecoder(schemaRegistry) : undefined;
  const maxFutureMs = maxFuture === undefined ? Infinity : parseDuration(maxFuture);
  const json = new MessageJson();

  function valueOf(message: Message, decoder?: Decoder, schema?: Frames["schema"]): T {
    if (decode) return notAsync(decode(...partsOf(message)));
    if (typeof schema === "object") {
      const value = schema instanceof Refusal ? schema : decoder!.valueOf(message, schema);
      if (value instanceof Refusal) throw new Error(value.detail);
      return value as T;
    }
    const { bytes, valueEnd } = message;
    const valueStart = message.valueStart + (schema === "json" ? HEADER_BYTES : 0);
    return parse
      ? notAsync(parse(strictText(bytes, valueStart, valueEnd)))
      : (json.parse(bytes, valueStart, valueEnd) as T);
  }

  function read(message: Message, key: string, value: T): Element {
    const time = timeOf ? notAsync(timeOf(value)) : message.timestamp;
    if (typeof time !== "number" || !(Math.abs(time) <= MAX_EPOCH_MS))
      throw new TypeError(`a time is epoch ms, not ${time}`);
    return { key, time: Math.floor(time), value, provenance: undefined };
  }

  return {
    stateful: false,
    settings: { maxFuture },
    open: (scope, { push }) => ({
      step(message) {
        const { task } = scope;
        const { timestamp } = message;
        const decoder = decoderFor && hasFrame(message) ? decoderFor(task) : undefined;
        const frames = decoder?.framesOf(message, task);
        task.progress.sawTimestamp(timestamp);
        if (message.valueStart < 0) return;
        const key = typeof frames?.key === "string" ? frames.key : (spelledKey(message) ?? "");
        let element: Element;
        try {
          element = read(message, key, valueOf(message, decoder, frames?.schema));
        } catch (error) {
          return void scope.fail("source", { key, time: timestamp, value: textOrBase64(message) }, error);
        }
        const { time, value } = element;
        if (time > task.nowMs + maxFutureMs) {
          suspectOwnClock(task, timestamp, maxFutureMs);
          return void scope.fail("source", element, `future: its time is over ${maxFuture} ahead of the clock`);
        }
        if (!maxFuture && time > task.nowMs + DAY_MS) warnOfFuture(task, time);
        const aheadMs = maxFuture ? aheadOfClocks(time, timestamp, task.nowMs, maxFutureMs) : 0;
        task.progress.sawTime(time - aheadMs);
        if (key === "") push(scope.unkeyed(time, value, aheadMs));
        else push(aheadMs > 0 ? { key, time, value, provenance: { aheadMs } } : element);
      },
      unreadable({ offset, count, detail }) {
        scope.fail("source", { key: "", time: scope.task.nowMs, value: { offset, count } }, detail);
      },
    }),
  };
}

function lazyDecoder(registry: string | SchemaRegistryOptions): (task: TaskContext) => Decoder {
  const options = typeof registry === "string" ? { url: registry } : registry;
  const config = withAccess(parseRegistryUrl(options.url), options);
  return whenFirstUsed(async () => new (await import("../../prices/registry/decoder.js")).Decoder(config));
}

/** They are copies, since the function may keep or change them, and the message's buffer is reused. */
function partsOf(message: Message): [Buffer, MessageParts] {
  const record = recordOf(message);
  const headers = bareObject<Buffer | null>();
  for (const [name, value] of record.headers) headers[name] = value && Buffer.from(value);
  return [Buffer.from(record.value!), { key: record.key && Buffer.from(record.key), headers }];
}

function textOrBase64(message: Message): unknown {
  const bytes = message.bytes.subarray(message.valueStart, message.valueEnd);
  return isUtf8(bytes) ? valueText(message) : { base64: bytes.toString("base64") };
}

function warnOfFuture(task: TaskContext, time: number): void {
  task.warn(
    "future",
    `A value on ${task.topic} has the time ${new Date(time).toISOString()}, more than a day ahead of the clock. ` +
      "The later values of its key will be late for any window. Give the source a maxFuture to refuse such values.",
  );
}

/** For a stage that only passes its input on to the transforms. */
export const relay: Head<Element> = { stateful: false, open: (_scope, { push }) => ({ step: push }) };
