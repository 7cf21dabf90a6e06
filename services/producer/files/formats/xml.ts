import { StringDecoder } from "node:string_decoder";
import { SaxesParser } from "saxes";
import { Failure, messageOf } from "../../../../shared/process/errors.js";
import { MAX_MESSAGE_BYTES, MAX_NESTING } from "../../../../shared/prices/events/limits.js";

/** Tag names are passed without their namespace prefix. */
export interface XmlListener {
  open?(tag: string, attributes: Readonly<Record<string, string | undefined>>): void;
  /** `text` is the text since the last opening tag. */
  close?(tag: string, text: string): void;
}

/** Yields the size of each chunk, after the listener has been called for its tags. */
export async function* readXml(
  name: string,
  chunks: AsyncIterable<Buffer>,
  listener: XmlListener,
): AsyncGenerator<number> {
  const [parser, decoder] = [new SaxesParser({ position: false }), new StringDecoder()];
  const local = (tag: string): string => tag.slice(tag.indexOf(":") + 1);
  let [text, depth, bytesSinceTag] = ["", 0, 0];
  parser.on("opentag", (tag) => {
    if (++depth > MAX_NESTING) throw new Error(`it is nested more than ${MAX_NESTING} deep`);
    [text, bytesSinceTag] = ["", 0];
    listener.open?.(local(tag.name), tag.attributes as Record<string, string>);
  });
  parser.on("text", (part) => (text += part));
  parser.on("cdata", (part) => (text += part));
  parser.on("closetag", (tag) => {
    depth--;
    listener.close?.(local(tag.name), text);
  });
  try {
    for await (const chunk of chunks) {
      if ((bytesSinceTag += chunk.length) > MAX_MESSAGE_BYTES)
        throw new Error(`a cell is over ${MAX_MESSAGE_BYTES} bytes`);
      parser.write(decoder.write(chunk));
      yield chunk.length;
    }
    parser.close();
  } catch (error) {
    throw error instanceof Failure ? error : new Failure(`${name} is a damaged workbook: ${messageOf(error)}`);
  }
}
