import { createHash } from "node:crypto";
import { type FileHandle, open } from "node:fs/promises";
import { versionOf } from "./folder.js";

const CHUNK_BYTES = 64 * 1024;

/** One file, whatever happens to its name meanwhile. Reading it ends with an error once `stop` aborts. */
export class OpenFile {
  private constructor(
    readonly path: string,
    private readonly handle: FileHandle,
    private readonly stop: AbortSignal,
  ) {}

  static async open(path: string, stop: AbortSignal): Promise<OpenFile> {
    return new OpenFile(path, await open(path), stop);
  }

  async version(): Promise<string> {
    return versionOf(await this.handle.stat({ bigint: true }));
  }

  async *firstBytes(count: number): AsyncGenerator<Buffer> {
    for (let position = 0; position < count;) {
      this.stop.throwIfAborted();
      const length = Math.min(CHUNK_BYTES, count - position);
      const { buffer, bytesRead } = await this.handle.read(Buffer.allocUnsafe(length), 0, length, position);
      if (bytesRead === 0) return;
      position += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
  }

  async sha256(byteCount: number): Promise<string> {
    const hash = createHash("sha256");
    for await (const chunk of this.firstBytes(byteCount)) hash.update(chunk);
    return hash.digest("base64");
  }

  close(): Promise<void> {
    return this.handle.close();
  }
}
