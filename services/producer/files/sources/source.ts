import { open } from "node:fs/promises";
import { getSystemErrorMap } from "node:util";
import { Failure, messageOf } from "../../../../shared/process/errors.js";

const CHUNK_BYTES = 64 * 1024;
const MAX_READ_BYTES = 16 * CHUNK_BYTES;

/** Bytes with a name. */
export interface Source {
  readonly name: string;
  /** Whether `chunks` may be called more than once. */
  readonly repeatable: boolean;
  chunks(): AsyncIterable<Buffer>;
  readonly seekable?: Seekable;
}

export interface Seekable {
  readonly bytes: number;
  /** May return fewer bytes than asked for. Returns none at the end of the data. */
  read(position: number, length: number): Promise<Buffer>;
}

export function seekableSource(name: string, seekable: Seekable): Source {
  return { name, repeatable: true, seekable, chunks: () => named(name, rangeOf(seekable, 0, seekable.bytes)) };
}

export function bufferSource(name: string, buffer: Buffer): Source {
  const read = (at: number, length: number): Promise<Buffer> => Promise.resolve(buffer.subarray(at, at + length));
  return seekableSource(name, { bytes: buffer.length, read });
}

export function streamSource(name: string, stream: AsyncIterable<Buffer>): Source {
  return { name, repeatable: false, chunks: () => named(name, stream) };
}

/** The path may also name a pipe, as with the shell's `<(…)`. */
export async function withFile(
  path: string,
  onProgress: (share: number) => void,
  use: (source: Source) => Promise<void>,
): Promise<void> {
  const file = await open(path).catch((error: unknown) => Promise.reject(cannotRead(path, error)));
  try {
    const stats = await file.stat();
    if (!stats.isFile()) return await use(streamSource(path, file.createReadStream({ autoClose: false })));
    async function read(position: number, length: number): Promise<Buffer> {
      const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, position);
      onProgress(position / stats.size);
      return buffer.subarray(0, bytesRead);
    }
    await use(seekableSource(path, { bytes: stats.size, read }));
  } finally {
    await file.close();
  }
}

export async function* rangeOf(seekable: Seekable, start: number, end: number): AsyncGenerator<Buffer> {
  // The first read is small, since some callers look only at the start.
  for (let position = start, size = CHUNK_BYTES; position < end; size = Math.min(size * 2, MAX_READ_BYTES)) {
    const bytes = await seekable.read(position, Math.min(size, end - position));
    if (bytes.length === 0) return;
    position += bytes.length;
    for (let at = 0; at < bytes.length; at += CHUNK_BYTES) yield bytes.subarray(at, at + CHUNK_BYTES);
  }
}

/** Reads items until there are `enough`. Returns them as `head`, and the whole sequence from its start as `all`. */
export async function peek<T>(
  items: AsyncIterable<T>,
  enough: (head: T[]) => boolean,
): Promise<{ head: T[]; all: AsyncGenerator<T> }> {
  const iterator = items[Symbol.asyncIterator]();
  const head: T[] = [];
  let next: IteratorResult<T>;
  do {
    next = await iterator.next();
    if (!next.done) head.push(next.value);
  } while (!next.done && !enough(head));
  async function* all(): AsyncGenerator<T> {
    try {
      yield* head;
      while (!next.done && !(next = await iterator.next()).done) yield next.value;
    } finally {
      await iterator.return?.();
    }
  }
  return { head, all: all() };
}

function cannotRead(name: string, error: unknown): Failure {
  if (error instanceof Failure) return error;
  const { code, errno = 0, syscall } = error as NodeJS.ErrnoException;
  const cause = code === "EISDIR" ? "it is a folder" : syscall && getSystemErrorMap().get(errno)?.[1];
  return new Failure(`Cannot read ${name}: ${cause ?? messageOf(error)}`);
}

async function* named(name: string, chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  try {
    yield* chunks;
  } catch (error) {
    throw cannotRead(name, error);
  }
}
