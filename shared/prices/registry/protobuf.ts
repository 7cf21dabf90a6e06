import type { RegisteredSchema } from "../../clients/registry/fetch-schema.js";
import { MAX_NESTING } from "../events/limits.js";
import type { Payload, PayloadType } from "./payload.js";
import { type Declared, declaredMessages } from "./protobuf-files.js";
import { type Compiling, MessageReader } from "./protobuf-message.js";

interface Indexed {
  readonly reader: MessageReader | null;
  readonly nested: readonly Indexed[];
}

/**
 * Returns a function that reads the message indexes at the start of a payload, and gives the type that they lead to.
 * They are zigzag varints: a count, then the place of a message in the file, of one inside that, and so on. A count of
 * 0 stands for the file's first message.
 */
export function protobufTypes(
  schema: RegisteredSchema,
  zeroIsAbsent: Compiling["zeroIsAbsent"],
): (payload: Payload) => PayloadType {
  const compiling = { readers: new Map(), zeroIsAbsent };
  const compile = ({ type, nested }: Declared): Indexed => ({
    reader: type && MessageReader.of(type, compiling),
    nested: nested.map(compile),
  });
  const file: Indexed = { reader: null, nested: declaredMessages(schema).map(compile) };
  return (payload) => {
    const count = payload.varint();
    if (count < 0 || count > MAX_NESTING) throw new Error(`it has ${count} message indexes`);
    let found: Indexed | undefined = count === 0 ? file.nested[0] : file;
    for (let i = 0; i < count && found; i++) found = found.nested[payload.varint()];
    if (!found?.reader) throw new Error("its message indexes name no message of the schema");
    return found.reader;
  };
}
