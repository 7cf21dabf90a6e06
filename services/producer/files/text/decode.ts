import { isAscii, isUtf8 } from "node:buffer";
import { Failure, UsageError } from "../../../../shared/process/errors.js";
import { peek, type Source } from "../sources/source.js";

/**
 * Replaces bytes that are not valid in the encoding. It is a lone surrogate, which real text never has, so
 * `isWellFormed` finds it.
 */
const UNDECODABLE = "\udcff";
const MAX_CARRIED_BYTES = 16 * 1024;
const SAMPLE_BYTES = 8 * 1024;
const MAX_GUESSES = 8;

type Iconv = typeof import("iconv-lite");
const loadIconv = async (): Promise<Iconv> => (await import("iconv-lite")).default;

/** Yields the text as it arrives, without a byte-order mark. Calls `onEncoding` if the encoding is not UTF-8. */
export async function* decodeText(
  source: Source,
  given: string | undefined,
  onEncoding: (name: string) => void,
): AsyncGenerator<string, void> {
  const { head, all } = await peek(source.chunks(), (chunks) => Buffer.concat(chunks).length >= 2);
  const start = Buffer.concat(head).subarray(0, 1024);
  const encoding = markedEncoding(start) ?? given ?? unmarkedUtf16(start);
  if (encoding !== undefined && !/^utf-?8$/i.test(encoding)) {
    onEncoding(encoding);
    return yield* decodeAs(encoding, all);
  }
  if (/^[^\n]*\0/.test(start.toString("latin1")) && !/^\s*[[{]/.test(start.toString())) {
    throw new Failure(`${source.name} is binary, or text in an encoding that --encoding must name`);
  }
  const decoder = new GuessingDecoder(encoding === undefined, onEncoding);
  let first = true;
  for await (const block of wholeCharacters(all)) {
    const text = await decoder.decode(block);
    yield first ? text.replace(/^\ufeff+/, "") : text;
    first = false;
  }
}

function markedEncoding(start: Buffer): string | undefined {
  const mark = start.toString("hex", 0, 4);
  if (mark.startsWith("efbbbf")) return "utf-8";
  return (
    { fffe0000: "utf-32le", "0000feff": "utf-32be" }[mark] ?? { fffe: "utf-16le", feff: "utf-16be" }[mark.slice(0, 4)]
  );
}

/** Detects UTF-16 without a byte-order mark: in digits and separators, every second byte is zero. */
function unmarkedUtf16(start: Buffer): string | undefined {
  const zeros = [0, 0];
  start.forEach((byte, at) => (zeros[at % 2] += byte === 0 ? 1 : 0));
  if (Math.max(...zeros) < start.length / 8 || Math.min(...zeros) * 8 >= Math.max(...zeros)) return undefined;
  return zeros[1] > zeros[0] ? "utf-16le" : "utf-16be";
}

async function* decodeAs(encoding: string, chunks: AsyncIterable<Buffer>): AsyncGenerator<string, void> {
  const iconv = await loadIconv();
  const unknown = new UsageError(`--encoding ${encoding} is not known: try windows-1252, gbk, shift_jis or utf-16le`);
  if (!iconv.encodingExists(encoding)) throw unknown;
  const decoder = iconv.getDecoder(encoding);
  const mark = (text: string): string => (/^utf/i.test(encoding) ? text : markFaults(text));
  for await (const chunk of chunks) yield mark(decoder.write(chunk));
  yield mark(decoder.end() ?? "");
}

function markFaults(text: string): string {
  return text.replaceAll("\ufffd", UNDECODABLE);
}

/**
 * Cuts the bytes into blocks without splitting a character. It cuts after a line end, or else after a byte below 0x30,
 * which is never part of a multi-byte character in the encodings that are guessed.
 */
async function* wholeCharacters(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let carried: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const bytes = carried.length === 0 ? chunk : Buffer.concat([carried, chunk]);
    const searchFrom = Math.max(0, bytes.length - MAX_CARRIED_BYTES);
    const low = (): number => bytes.subarray(searchFrom).findLastIndex((byte) => byte < 0x30);
    let end = bytes.lastIndexOf(0x0a) + 1;
    if (end === 0 && low() >= 0) end = searchFrom + low() + 1;
    if (end === 0 && bytes.length > MAX_CARRIED_BYTES) {
      end = Math.max(
        bytes.length - 4,
        bytes.findLastIndex((byte) => byte >> 6 !== 2),
      );
    }
    carried = bytes.subarray(end);
    if (end > 0) yield bytes.subarray(0, end);
  }
  if (carried.length > 0) yield carried;
}

/** Guesses the encoding from the first non-ASCII lines. Until a guess succeeds, such lines are marked undecodable. */
class GuessingDecoder {
  private codePage: string | undefined;
  private guessesLeft: number;

  constructor(
    mayGuess: boolean,
    private readonly onEncoding: (name: string) => void,
  ) {
    this.guessesLeft = mayGuess ? MAX_GUESSES : 0;
  }

  async decode(block: Buffer): Promise<string> {
    if (isAscii(block)) return block.toString("latin1");
    if (this.codePage === undefined && isUtf8(block)) {
      this.guessesLeft = 0;
      return block.toString();
    }
    const lines = block
      .toString("latin1")
      .split(/(?<=[\r\n])/)
      .map((line) => Buffer.from(line, "latin1"));
    if (this.guessesLeft > 0) await this.guess(lines.filter((line) => !isAscii(line)));
    const [iconv, { codePage }] = [await loadIconv(), this];
    // Chinese or Japanese text may be valid UTF-8 by chance. Windows-1252 text is not, so in such a file a line that is
    // valid UTF-8 really is UTF-8.
    if (codePage !== undefined && codePage !== "windows-1252") return markFaults(iconv.decode(block, codePage));
    return lines
      .map((line) => (isUtf8(line) ? line.toString() : markFaults(iconv.decode(line, codePage ?? "utf-8"))))
      .join("");
  }

  private async guess(lines: Buffer[]): Promise<void> {
    const foreign = lines.filter((line) => !isUtf8(line));
    if (foreign.length * 2 <= lines.length) {
      this.guessesLeft = 0;
      return;
    }
    let bytes = 0;
    const sample = foreign.filter((line, index) => (bytes += line.length) <= SAMPLE_BYTES || index === 0);
    this.codePage = (await import("./code-page.js")).guessCodePage(Buffer.concat(sample));
    this.guessesLeft = this.codePage === undefined ? this.guessesLeft - 1 : 0;
    if (this.codePage !== undefined) this.onEncoding(this.codePage);
  }
}
