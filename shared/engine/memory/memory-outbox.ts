import { ByteWriter } from "../../bytes/byte-writer.js";
import { versionOf } from "../../bytes/codec.js";
import type { Emit } from "../stage/stage.js";
import type { Link, Output, Result } from "../stage/topics.js";

const NEWLINE = 0x0a;
const FULL_BYTES = 256 * 1024;

/** Takes whole JSON Lines of one result. The buffer is its to keep. */
export type ResultListener = (name: string, lines: Buffer) => void | Promise<void>;

/** One stage's outputs on their way, in the same encoding as on Kafka so that both runtimes behave alike. */
export class MemoryOutbox {
  full = false;
  private readonly writers = new Map<string, { output: Output<unknown>; writer: ByteWriter }>();

  /** `newest` holds the compacted results: by name, then by key, the JSON of the newest value. */
  constructor(private readonly newest: Map<string, Map<string, string>>) {}

  emitter<T>(output: Output<T>): Emit<T> {
    if (output.kind === "result" && output.compacted) return this.compactedEmitter(output);
    const id = `${output.kind} ${output.name}`;
    const writer = this.writers.get(id)?.writer ?? new ByteWriter(4096);
    this.writers.set(id, { output, writer });
    return (_key, value) => {
      if (output.kind === "link") {
        if (writer.length === 0) writer.int8(versionOf(output.codec));
        output.codec.write(writer, value);
      } else {
        output.writeJson(writer, value);
        writer.int8(NEWLINE);
      }
      if (writer.length > FULL_BYTES) this.full = true;
    };
  }

  async drain(
    onLink: (link: Link<unknown>, message: Buffer) => Promise<void>,
    onResult: ResultListener,
  ): Promise<void> {
    this.full = false;
    for (const { output, writer } of this.writers.values()) {
      if (writer.length === 0) continue;
      const bytes = Buffer.from(writer.written());
      writer.length = 0;
      await (output.kind === "link" ? onLink(output, bytes) : onResult(output.name, bytes));
    }
  }

  private compactedEmitter<T>(result: Result<T>): Emit<T> {
    const values = this.newest.get(result.name) ?? new Map<string, string>();
    this.newest.set(result.name, values);
    const writer = new ByteWriter();
    return (key, value) => {
      writer.length = 0;
      result.writeJson(writer, value);
      values.set(key ?? "", writer.bytes.toString("utf8", 0, writer.length));
    };
  }
}
