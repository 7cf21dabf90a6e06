import { once } from "node:events";
import { createServer } from "node:http";
import { onTestFinished } from "vitest";
import { messageOfRecord } from "../../../shared/clients/kafka/records/raw-record.js";
import { INTERRUPTION } from "../../../shared/engine/state/interruption.js";
import { FramedParser } from "../../../shared/prices/registry/framed-parser.js";
import { avroWriter, protobufWriter } from "../../support/framed.js";
import { NOW_MS, outcomesOf, PLAIN_LAYOUT } from "../events/outcomes.js";

export const PUBLISHED_AT = NOW_MS - 5000;

export const messageOf = (value, key = null, timestamp = PUBLISHED_AT) =>
  messageOfRecord({ key: key && Buffer.from(key), value: value && Buffer.from(value), headers: [] }, timestamp);

/** A registry on loopback, for one test. While `fault` is set, it answers every request. */
export async function fakeRegistry() {
  const answers = new Map();
  const server = createServer((request, response) => {
    registry.requests.push(request);
    if (registry.fault) return registry.fault(response);
    const answer = answers.get(request.url.replace(/\?.*/, ""));
    response.writeHead(answer ? 200 : 404).end(JSON.stringify(answer ?? { error_code: 40403 }));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());

  const answerOf = (schema, more) => ({
    schema: typeof schema === "string" ? schema : JSON.stringify(schema),
    ...more,
  });
  let lastId = 0;
  const registry = {
    url: `http://127.0.0.1:${server.address().port}/path`,
    requests: [],
    fault: undefined,
    /** Returns its id. */
    add(schema, more = {}, id = ++lastId) {
      answers.set(`/path/schemas/ids/${id}`, answerOf(schema, more));
      return id;
    },
    /** Returns a reference to it. */
    subject(subject, schema, references = []) {
      answers.set(`/path/subjects/${encodeURIComponent(subject)}/versions/1`, answerOf(schema, { references }));
      return { name: subject, subject, version: 1 };
    },
    /** These register a schema, and return its writer. */
    avro: (schema) => avroWriter(registry.add(JSON.stringify(schema)), schema),
    protobuf: (text, name, indexes?) =>
      protobufWriter(registry.add(text, { schemaType: "PROTOBUF" }), text, name, indexes),
  };
  return registry;
}

/** The intake's parser, in place of a runtime that would repeat its interrupted steps. */
export function readerOf({ url }, layout = {}, login = {}) {
  const parser = new FramedParser({ url, ...login }, { ...PLAIN_LAYOUT, ...layout });
  const [reports, stop] = [[], new AbortController()];
  onTestFinished(() => stop.abort());

  async function framesOf(message) {
    let fetch;
    const waitFor = (wanted) => {
      fetch = wanted;
      throw INTERRUPTION;
    };
    for (;;) {
      try {
        return parser.decoder.framesOf(message, { waitFor, givenUp: stop.signal });
      } catch (error) {
        if (error !== INTERRUPTION) throw error;
        await fetch((report) => reports.push(report));
      }
    }
  }

  return {
    reports,
    stop,
    async outcomes(...parts) {
      const message = messageOf(...parts);
      const frames = await framesOf(message);
      return outcomesOf((_, nowMs, sink) => parser.parse(message, frames, nowMs, sink), message);
    },
    /** The decoded value, or a `Refusal`. */
    async value(bytes) {
      const message = messageOf(bytes);
      const { schema } = await framesOf(message);
      return schema.typeOf ? parser.decoder.valueOf(message, schema) : schema;
    },
  };
}

/** A registry, and a reader of it with these flags. */
export async function setUp(layout = {}) {
  const registry = await fakeRegistry();
  return { registry, ...readerOf(registry, layout) };
}
