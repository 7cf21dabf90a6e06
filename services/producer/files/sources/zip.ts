import { Readable } from "node:stream";
import { crc32 } from "@node-rs/crc32";
import yauzl from "yauzl";
import { Failure, messageOf } from "../../../../shared/process/errors.js";
import { MAX_ARCHIVE_MEMBERS } from "../limits.js";
import { rangeOf, type Seekable } from "./source.js";

/** Maps each file's path to a function that reads the file. The function may be called more than once. */
export type Archive = ReadonlyMap<string, () => AsyncIterable<Buffer>>;

class SeekableReader extends yauzl.RandomAccessReader {
  constructor(private readonly seekable: Seekable) {
    super();
  }

  override _readStreamForRange(start: number, end: number): Readable {
    return Readable.from(rangeOf(this.seekable, start, end), { objectMode: false });
  }
}

export async function openZip(name: string, seekable: Seekable): Promise<Archive> {
  const damaged = (error: unknown): Failure =>
    error instanceof Failure ? error : new Failure(`${name} is a damaged or unfinished zip: ${messageOf(error)}`);

  async function* contents(zip: yauzl.ZipFile, entry: yauzl.Entry): AsyncGenerator<Buffer> {
    if (entry.isEncrypted()) throw new Failure(`${name} has a password: unpack it first`);
    try {
      let checksum = 0;
      for await (const chunk of (await zip.openReadStreamPromise(entry)) as AsyncIterable<Buffer>) {
        checksum = crc32(chunk, checksum);
        yield chunk;
      }
      // yauzl leaves this check to its caller.
      if (checksum !== entry.crc32) throw new Error(`${entry.fileName} fails its checksum`);
    } catch (error) {
      throw damaged(error);
    }
  }

  try {
    const reader = new SeekableReader(seekable);
    const zip = await yauzl.fromRandomAccessReaderPromise(reader, seekable.bytes, { autoClose: false });
    if (zip.entryCount > MAX_ARCHIVE_MEMBERS) throw new Failure(`${name} holds over ${MAX_ARCHIVE_MEMBERS} files`);
    const archive = new Map<string, () => AsyncIterable<Buffer>>();
    for await (const entry of zip.eachEntry()) {
      if (!entry.fileName.endsWith("/")) archive.set(entry.fileName, () => contents(zip, entry));
    }
    return archive;
  } catch (error) {
    throw damaged(error);
  }
}
