import type { RegistryConfig } from "./registry-config.js";
import { type Answer, type Patience, requestSchema } from "./request.js";

const MAX_REFERENCES = 200;
const MAX_SCHEMA_CHARS = 4 * 1024 * 1024;

export interface RegisteredSchema {
  /** AVRO, PROTOBUF or JSON. */
  readonly format: string;
  readonly text: string;
  /** The schemas that it needs, directly or not. Each comes after those that it needs itself. */
  readonly references: readonly string[];
}

/** The schema with all that it refers to, or else the reason why there is none. It waits for a registry that fails. */
export async function fetchSchema(
  config: RegistryConfig,
  id: number,
  patience: Patience,
): Promise<RegisteredSchema | string> {
  const main = await requestSchema(config, `/schemas/ids/${id}`, patience);
  if (!main) return `the registry has no schema with the id ${id}`;
  const format = typeof main.schemaType === "string" ? main.schemaType : "AVRO";
  const references: string[] = [];
  const seen = new Set<string>();
  let chars = 0;

  /** Returns what is wrong, if anything. */
  async function follow(answer: Answer): Promise<string | undefined> {
    if ((chars += answer.schema.length) > MAX_SCHEMA_CHARS) return `is over ${MAX_SCHEMA_CHARS} characters`;
    for (const path of pathsOf(answer)) {
      if (seen.has(path)) continue;
      if (seen.add(path).size > MAX_REFERENCES) return `has over ${MAX_REFERENCES} references`;
      // A schema can still be read by its id after it, and what it refers to, has been marked as deleted.
      const reference = await requestSchema(config, `${path}?deleted=true`, patience);
      const fault = reference ? await follow(reference) : `refers to ${path}, which the registry does not have`;
      if (fault) return fault;
      references.push(reference!.schema);
    }
    return undefined;
  }

  // JSON can be read without its schema.
  const fault = format === "JSON" ? undefined : await follow(main);
  return fault ? `schema ${id} ${fault}` : { format, text: main.schema, references };
}

function pathsOf({ references }: Answer): string[] {
  if (!Array.isArray(references)) return [];
  const part = (value: unknown): string => encodeURIComponent(String(value).toWellFormed());
  return (references as (Record<string, unknown> | null)[]).map(
    (reference) => `/subjects/${part(reference?.subject)}/versions/${part(reference?.version)}`,
  );
}
