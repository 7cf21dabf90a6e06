import { ByteWriter } from "../../bytes/byte-writer.js";
import type { RedisClient } from "./redis-client.js";
import { type ScriptName, STAMP_FIELD } from "./scripts.js";

/** Changes to fields, packed as the script `writeFields` takes them. */
export class ChangeSet {
  readonly writer = new ByteWriter(4096);

  put(field: string, bytes: Buffer, length: number): void {
    writeField(this.writer, field);
    this.writer.int32(length);
    this.writer.raw(bytes, 0, length);
  }

  remove(field: string): void {
    writeField(this.writer, field);
    this.writer.int32(0);
  }
}

function writeField(writer: ByteWriter, field: string): void {
  const start = writer.length;
  writer.int32(0);
  writer.utf8(field);
  writer.view.setInt32(start, writer.length - start - 4);
}

/** One partition's state in Redis. Every call fails unless the stored stamp is the one that this object last saw. */
export class PartitionStore {
  private previous: Promise<unknown> = Promise.resolve();

  private constructor(
    private readonly client: RedisClient,
    readonly key: string,
    /** Empty when Redis holds nothing for the partition. */
    public stamp: string,
  ) {}

  static async open(client: RedisClient, key: string): Promise<PartitionStore> {
    const [stamp] = await client.read(key, [STAMP_FIELD]);
    return new PartitionStore(client, key, stamp?.toString() ?? "");
  }

  get name(): string {
    return `The state ${this.key} in Redis`;
  }

  count(): Promise<number> {
    return this.call("countFields", []);
  }

  read(fields: string[]): Promise<(Buffer | null)[]> {
    const writer = new ByteWriter();
    for (const field of fields) writeField(writer, field);
    return this.call("readFields", [writer.written()]);
  }

  async *fields(prefix: string): AsyncIterable<string[]> {
    const pattern = `${prefix.replace(/[\\*?[\]]/g, "\\$&")}*`;
    let cursor = "0";
    do {
      const [next, fields] = await this.call<[Buffer, Buffer[]]>("scanFields", [cursor, pattern]);
      cursor = next.toString();
      if (fields.length > 0) yield fields.map(String);
    } while (cursor !== "0");
  }

  write(changes: ChangeSet, stamp: string): Promise<void> {
    return this.call("writeFields", [stamp, changes.writer.written()], stamp);
  }

  clear(stamp: string): Promise<void> {
    return this.call("clearFields", [stamp], stamp);
  }

  /** Calls go one at a time, so that each knows which stamp to expect. */
  private call<T>(script: ScriptName, args: (string | Buffer)[], newStamp?: string): Promise<T> {
    const result = this.previous.then(async () => {
      const answer = await this.client.script(script, this.key, this.stamp, ...args);
      this.stamp = newStamp ?? this.stamp;
      return answer as T;
    });
    this.previous = result.catch(() => {});
    return result;
  }
}
