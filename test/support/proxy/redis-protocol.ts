import type { Exchange, Protocol } from "./proxy.js";

/** Reads one RESP2 value, and adds its bulk strings to `texts`. Returns where it ends, if it is all there. */
function valueEnd(bytes: Buffer, at: number, texts?: string[]): number | undefined {
  const lineEnd = bytes.indexOf("\r\n", at);
  if (lineEnd < 0) return undefined;
  const type = String.fromCharCode(bytes[at]);
  const count = Number(bytes.toString("latin1", at + 1, lineEnd));
  let end: number | undefined = lineEnd + 2;
  if (type === "$" && count >= 0) {
    texts?.push(bytes.toString("latin1", end, end + count));
    return end + count + 2 <= bytes.length ? end + count + 2 : undefined;
  }
  for (let i = 0; type === "*" && i < count && end !== undefined; i++) end = valueEnd(bytes, end, texts);
  return end;
}

const STAMP = /^\d+:[^:]+:-?\d+$/;

/**
 * A script that sets a stage's stamp is named "write", one that changes a view "views", and any other "read". Other
 * commands keep their names.
 */
export const REDIS: Protocol = {
  frameEnd: (bytes) => valueEnd(bytes, 0),
  nameOf(request) {
    const texts: string[] = [];
    valueEnd(request, 0, texts);
    // EVAL script keyCount key expectedStamp [newStamp]
    if (!/^eval/i.test(texts[0])) return texts[0].toUpperCase();
    if (texts[4]?.includes(":view:stats:")) return "views";
    return STAMP.test(texts[5] ?? "") ? "write" : "read";
  },
};

export function isGrantedWrite({ name, answer }: Exchange): boolean {
  return name === "write" && answer !== undefined && answer.toString("latin1", 0, 1) !== "-";
}
