import { Failure } from "../../shared/errors/errors.js";
import { CsvFormat } from "./csv.js";
import type { Format, RecordSink } from "./format.js";
import { jsonLinesFormat } from "./json-lines.js";
import type { Line } from "./lines.js";

/** Decides by the first line that is not blank, and refuses what it could only misread. */
export function chooseFormat(name: string, first: Line, sink: RecordSink): Format {
  const text = first.text.trim();
  const refuse = (cause: string): never => {
    throw new Failure(`${name} ${cause}`);
  };
  if (text.includes("\0")) refuse("is compressed, binary or UTF-16: save it as CSV or JSON Lines in UTF-8");
  if (/^[[{\s]+$/.test(text)) refuse("is JSON spread over several lines: write one event a line, as `jq -c` does");
  if (/^(?:\{|\[\s*[{\]])/.test(text) || /\.(?:jsonl?|ndjson)$/i.test(name)) return jsonLinesFormat(sink);
  if (text.includes("\r")) refuse("ends its lines with a carriage return alone: save it with line feeds");
  if (first.fault) refuse(`has a header that cannot be read: ${first.fault.detail}`);
  if (!text.includes(",") && /[;\t|]/.test(text)) refuse("is not separated by commas: save it as comma-separated CSV");
  return new CsvFormat(sink);
}
