import { createHash } from "node:crypto";
import { type FileHandle, open } from "node:fs/promises";
import { rangeOf, type Seekable } from "../files/sources/source.js";
import { versionOf } from "./folder.js";

/** An open file, which stays the same file if it is renamed or replaced. Reads throw once `stop` aborts. */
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

  firstBytes(bytes: number): Seekable {
    const read = async (position: number, length: number): Promise<Buffer> => {
      this.stop.throwIfAborted();
      const { buffer, bytesRead } = await this.handle.read(Buffer.allocUnsafe(length), 0, length, position);
      return buffer.subarray(0, bytesRead);
    };
    return { bytes, read };
  }

  async sha256(byteCount: number): Promise<string> {
    const hash = createHash("sha256");
    for await (const chunk of rangeOf(this.firstBytes(byteCount), 0, byteCount)) hash.update(chunk);
    return hash.digest("base64");
  }

  close(): Promise<void> {
    return this.handle.close();
  }
}
