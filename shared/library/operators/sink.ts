import { inspect } from "node:util";
import { ByteWriter } from "../../bytes/byte-writer.js";
import { bytesOfKey, type Header, isSpelled, type RawRecord } from "../../clients/kafka/records/raw-record.js";
import type { Emit } from "../../engine/stage/operator.js";
import { checkSize } from "../element.js";
import { notAsync } from "../not-async.js";
import { FAILED, type Scope, textResult } from "../scope.js";
import type { Transform } from "../segment.js";
import { type Json, jsonEncoder, writeJson } from "../sink-json.js";
import type { Context, MessageHeaders, Sink, SinkOptions } from "../types.js";

const OPERATOR = "to";

export function toSink<T>(sink: Sink<unknown>, options: SinkOptions<T>): Transform {
  return options.key || options.headers || options.encode ? toRecords(sink, options) : toJson(sink);
}

export function toTombstones(sink: Sink<unknown>): Transform {
  return (scope) => {
    const emit = recordEmitter(scope, sink);
    return ({ key }) => emit(null, { key: bytesOfKey(key), value: null, headers: [] });
  };
}

/** A compacted topic refuses a message with no key. */
const hasKey = (key: string, { compacted }: Sink<unknown>): boolean => key !== "" || compacted;

function toJson(sink: Sink<unknown>): Transform {
  return (scope, push) => {
    const emit = scope.task.emitter(textResult(sink));
    const withBinaryKey = toRecords(sink, {})(scope, push);
    const encode = jsonEncoder();
    return (element) => {
      const { key } = element;
      if (isSpelled(key)) return withBinaryKey(element);
      const json = scope.callOnCopies(OPERATOR, element, encode);
      if (json !== FAILED) emit(hasKey(key, sink) ? key : null, json);
    };
  };
}

function toRecords<T>(sink: Sink<unknown>, { key: keyOf, headers: headersOf, encode }: SinkOptions<T>): Transform {
  return (scope) => {
    const emit = recordEmitter(scope, sink);
    const [jsonOf, writer] = [jsonEncoder(), new ByteWriter()];
    const bytesOfJson = (json: Json): Buffer => {
      writer.length = 0;
      writeJson(writer, json);
      return writer.written();
    };
    const recordOf = (input: T, context: Context): RawRecord => {
      const ownKey = hasKey(context.key, sink) ? context.key : null;
      const chosen = keyOf ? (keyOf(input, context) ?? null) : ownKey;
      const key = typeof chosen === "string" && isSpelled(chosen) ? bytesOfKey(chosen) : bytesOf("a key", chosen);
      if (!key && sink.compacted) throw new TypeError("a compacted sink needs a key");
      const headers = headerList(typeof headersOf === "function" ? notAsync(headersOf(input, context)) : headersOf);
      const value = encode ? bytesOf("what encode returns", encode(input, context)) : bytesOfJson(jsonOf(input));
      checkSize([key, value, ...headers.flat()].reduce((sum, part) => sum + (part?.length ?? 0), 0));
      return { key, value, headers };
    };
    return (element) => {
      const record = scope.call(OPERATOR, element, recordOf);
      if (record !== FAILED) emit(null, record);
    };
  };
}

function recordEmitter({ task }: Scope, sink: Sink<unknown>): Emit<RawRecord> {
  return task.emitter<unknown>({ ...textResult(sink), isRaw: true });
}

export function headerList(headers: MessageHeaders = {}): Header[] {
  return Object.entries(headers).flatMap(([name, value]) =>
    value === undefined ? [] : [[name, bytesOf(`the header ${name}`, value)] as const],
  );
}

export function bytesOf(what: string, value: unknown): Buffer | null {
  if (notAsync(value) === null) return null;
  if (typeof value === "string" && value.isWellFormed()) return Buffer.from(value);
  if (ArrayBuffer.isView(value)) return Buffer.from(value.buffer, value.byteOffset, value.byteLength);
  throw new TypeError(`${what} is text, bytes or null, not ${inspect(value)}`);
}
