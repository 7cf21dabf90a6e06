import type { Message } from "../../clients/kafka/records/message.js";
import { fetchSchema } from "../../clients/registry/fetch-schema.js";
import type { RegistryConfig } from "../../clients/registry/registry-config.js";
import type { Patience } from "../../clients/registry/request.js";
import type { TaskContext } from "../../engine/stage/operator.js";
import { pause } from "../../process/waiting/pause.js";
import { Refusal } from "../events/refusal.js";
import { compileSchema, type DecodingRules, type Schema } from "./schema.js";

const MAX_SCHEMAS = 1000;
const MAX_MISSES = 10_000;
/** After a miss, the next request waits this long. So junk causes at most 100 requests a second. */
const REST_MS = 10;
const MIN_MISS_MS = 1000;

/** The registry did not have an id, or something that its schema refers to. */
interface Miss {
  readonly refusal: Refusal;
  readonly askedAt: number;
  /** The answer always holds for this message, or a slow registry could keep it waiting for ever. */
  readonly askedFor: WeakRef<Message>;
}

/** The schemas that messages have named. An id never changes its schema, so only a miss is asked for again. */
export class SchemaCache {
  private readonly schemas = new Map<number, Schema | Refusal>();
  /** The oldest first. */
  private readonly misses = new Map<number, Miss>();
  private restsUntil = 0;

  constructor(
    private readonly config: RegistryConfig,
    private readonly rules: DecodingRules,
  ) {}

  /** Interrupts the step if the registry must be asked. */
  get(id: number, message: Message, context: TaskContext): Schema | Refusal {
    const schema = this.schemas.get(id);
    if (schema) return schema;
    if (id < 0) return new Refusal("invalid-json", `${id >>> 0} is too large for a schema id`);
    const miss = this.misses.get(id);
    if (miss && this.holdsFor(miss, message)) return miss.refusal;
    return context.waitFor((report) => this.load(id, message, { report, signal: context.givenUp }));
  }

  /** A schema is registered before its first message is published. So a newer message is a reason to ask again. */
  private holdsFor(miss: Miss, message: Message): boolean {
    const now = Date.now();
    const isNewer = message.timestamp >= miss.askedAt && message.timestamp < now;
    return (!isNewer && !this.isOld(miss, now)) || miss.askedFor.deref() === message;
  }

  /** Timestamps may be wrong, so misses also expire. Many last longer, or asking for all again would never end. */
  private isOld({ askedAt }: Miss, now: number): boolean {
    return now - askedAt > MIN_MISS_MS + 4 * REST_MS * this.misses.size;
  }

  private async load(id: number, message: Message, patience: Patience): Promise<void> {
    const { schemas, misses } = this;
    const restMs = this.restsUntil - performance.now();
    if (restMs > 0) await pause(restMs, patience.signal);
    const askedAt = Date.now();
    const found = await fetchSchema(this.config, id, patience);
    misses.delete(id);
    if (typeof found !== "string") {
      schemas.set(id, await compileSchema(id, found, this.rules));
      if (schemas.size > MAX_SCHEMAS) schemas.delete(schemas.keys().next().value!);
      return;
    }
    this.restsUntil = performance.now() + REST_MS;
    for (const [oldId, old] of misses) {
      // The last one may be for the other half of this message.
      if (misses.size === 1 || (misses.size < MAX_MISSES && !this.isOld(old, askedAt))) break;
      misses.delete(oldId);
    }
    misses.set(id, { refusal: new Refusal("invalid-json", found), askedAt, askedFor: new WeakRef(message) });
  }
}
