import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { Failure, messageOf } from "../../../../shared/process/errors.js";
import { MAX_EXPANSION, MAX_HELD_ARCHIVE_BYTES, MAX_PACKING_DEPTH, MIN_UNPACKED_BYTES } from "../limits.js";
import { bufferSource, peek, type Seekable, type Source } from "./source.js";
import type { Archive } from "./zip.js";

/** What is left after every gzip and zip layer is removed: text, a workbook or Parquet. */
export type Unpacked = { name: string } & (
  { text: Source; packed: boolean } | { workbook: Archive } | { parquet: Seekable }
);

const MAGIC_BYTES = 6;
const REFUSED: readonly (readonly [magic: RegExp, cause: string])[] = [
  [/^d0cf11e0/, "is an old .xls workbook, or has a password: save it as .xlsx or CSV"],
  [/^50415245/, "is Parquet with encryption: save it without"],
  [/^255044462d/, "is a PDF: save its table as CSV"],
  [/^(?:425a683.31|fd377a58|28b52ffd|377abcaf|526172211a)/, "is packed, but not as .gz or .zip: unpack it first"],
];
const DATA_FILE = /\.(?:csv|tsv|jsonl?|ndjson|xlsx|parquet|gz|zip)$/i;
const CLUTTER = /(?:^|\/)(?:\.|__MACOSX\/|~\$|(?:readme|licen[cs]e)[^/]*$)/i;

/** Detects gzip and zip by content, not by file name. `maxBytes` replaces the usual limit on the unpacked size. */
export function unpack(root: Source, say: (line: string) => void, maxBytes?: number): AsyncGenerator<Unpacked, void> {
  let packedBytes = root.seekable?.bytes ?? 0;
  let unpackedBytes = 0;

  async function* counted(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const chunk of chunks) {
      packedBytes += chunk.length;
      yield chunk;
    }
  }

  /** Enforces the limit on the unpacked size. Bytes that are read twice count only once. */
  function bounded(open: () => AsyncIterable<Buffer>): () => AsyncIterable<Buffer> {
    let furthest = 0;
    return async function* () {
      let position = 0;
      for await (const chunk of open()) {
        position += chunk.length;
        unpackedBytes += Math.max(0, position - furthest);
        furthest = Math.max(furthest, position);
        const limit = maxBytes ?? Math.max(MIN_UNPACKED_BYTES, packedBytes * MAX_EXPANSION);
        if (unpackedBytes > limit) throw new Failure(`${root.name} unpacks to over ${limit} bytes: unpack it first`);
        yield chunk;
      }
    };
  }

  async function* layer(wrapped: Source, depth: number): AsyncGenerator<Unpacked, void> {
    const { name } = wrapped;
    if (depth > MAX_PACKING_DEPTH) throw new Failure(`${name} is packed more than ${MAX_PACKING_DEPTH} times over`);
    const { magic, source } = await withMagic(wrapped);
    const refused = REFUSED.find(([pattern]) => pattern.test(magic));
    if (refused) throw new Failure(`${name} ${refused[1]}`);
    if (magic.startsWith("1f8b")) {
      const chunks = bounded(() => gunzip(name, source.chunks()));
      return yield* layer({ name, repeatable: source.repeatable, chunks }, depth + 1);
    }
    // Text may start with PAR1 too, but no page header follows it.
    if (/^50415231[01]/.test(magic)) return void (yield { name, parquet: source.seekable ?? (await hold(source)) });
    if (!/^504b0(?:304|506)/.test(magic)) return void (yield { name, text: source, packed: depth > 0 });

    const { openZip } = await import("./zip.js");
    const members = await openZip(name, source.seekable ?? (await hold(source)));
    const archive = new Map([...members].map(([path, open]) => [path, bounded(open)]));
    if (archive.has("xl/workbook.xml")) return void (yield { name, workbook: archive });
    for (const path of dataFiles(name, [...archive.keys()], say)) {
      yield* layer({ name: `${name}/${path}`, repeatable: true, chunks: archive.get(path)! }, depth + 1);
    }
  }

  return layer(root.seekable ? root : { ...root, chunks: () => counted(root.chunks()) }, 0);
}

function dataFiles(name: string, paths: string[], say: (line: string) => void): string[] {
  if (paths.includes("mimetype") || paths.includes("[Content_Types].xml")) {
    throw new Failure(`${name} is an office document, but no .xlsx workbook: save it as .xlsx or CSV`);
  }
  const files = paths.filter((path) => !CLUTTER.test(path));
  if (files.length === 0) throw new Failure(`${name} holds no data file`);
  if (!files.some((path) => DATA_FILE.test(path))) return files;
  for (const path of files) if (!DATA_FILE.test(path)) say(`${name}/${path} is left out, by its name.`);
  return files.filter((path) => DATA_FILE.test(path));
}

async function withMagic(source: Source): Promise<{ magic: string; source: Source }> {
  const { head, all } = await peek(source.chunks(), (chunks) => {
    return chunks.some((chunk) => chunk.includes("\n")) || Buffer.concat(chunks).length >= MAGIC_BYTES;
  });
  const unread = [all];
  return {
    magic: Buffer.concat(head).toString("hex", 0, MAGIC_BYTES),
    source: { ...source, chunks: () => unread.pop() ?? source.chunks() },
  };
}

async function* gunzip(name: string, chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  try {
    const packed = Readable.from(chunks, { objectMode: false });
    yield* pipeline(packed, createGunzip({ chunkSize: 64 * 1024 }), () => {}) as AsyncIterable<Buffer>;
  } catch (error) {
    throw error instanceof Failure
      ? error
      : new Failure(`${name} is a damaged or unfinished gzip: ${messageOf(error)}`);
  }
}

async function hold(source: Source): Promise<Seekable> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of source.chunks()) {
    chunks.push(chunk);
    if ((bytes += chunk.length) > MAX_HELD_ARCHIVE_BYTES) {
      throw new Failure(
        `${source.name} has its index at its end, and is over ${MAX_HELD_ARCHIVE_BYTES} bytes: give it as a file of its own`,
      );
    }
  }
  return bufferSource(source.name, Buffer.concat(chunks)).seekable!;
}
