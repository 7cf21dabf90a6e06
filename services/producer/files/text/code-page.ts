import chardet from "chardet";
import iconv from "iconv-lite";
import { kindOf } from "../columns/names.js";

const WESTERN_RUN = /^[À-ÿ\u00a0-¥§©-«®°-³´µ·º-¿€–—‘’“”„…™•ŠšŽžŒœŸ]+$/;
const OTHER_DOUBLE_BYTE = ["EUC-KR", "EUC-JP", "Big5"];

const NAMED_IN = ["gbk", "cp949", "shift_jis", "big5", "euc-jp", "windows-1251"];
/** About one in three Chinese characters is no Hangul syllable when it is read as Korean. */
const ENOUGH_SYLLABLES = 12;

/** Undefined unless the bytes look like text in only one code page. */
export function guessCodePage(bytes: Buffer): string | undefined {
  return (
    NAMED_IN.find((encoding) => namesColumns(bytes, encoding)) ?? (isKorean(bytes) ? "cp949" : byCharacters(bytes))
  );
}

/** In a wrong code page, a header does not turn into the known name of a column. */
function namesColumns(bytes: Buffer, encoding: string): boolean {
  const cells = iconv.decode(bytes, encoding).split(/[,;|\t\r\n"]/, 1000);
  return cells.some((cell) => /^\P{ASCII}{2}/u.test(cell) && kindOf(cell) !== undefined);
}

function isKorean(bytes: Buffer): boolean {
  const chars = new Set(iconv.decode(bytes, "cp949").match(/\P{ASCII}/gu));
  const isEveryday = (char: string): boolean =>
    /\p{sc=Hangul}/u.test(char) && iconv.encode(char, "cp949").every((byte) => byte > 0xa0);
  return chars.size >= ENOUGH_SYLLABLES && [...chars].every(isEveryday);
}

/**
 * Chooses among Windows-1252, GBK and Shift JIS. A price file has far too few words for chardet's statistics, so
 * chardet is used only to rule out encodings that look like GBK.
 */
function byCharacters(bytes: Buffer): string | undefined {
  const likely = [
    isWestern(bytes) && "windows-1252",
    isCommon(bytes, "gbk", ([lead, trail]) => trail >= 0xa1 && lead >= 0xa1 && lead <= 0xd7) && "gbk",
    isCommon(bytes, "shift_jis", ([lead, trail]) => trail !== undefined && lead <= 0x98) && "shift_jis",
  ].filter((name) => name !== false);
  // A Western apostrophe or dash before a letter is also a valid kanji, but Japanese text never has only those kanji.
  if (likely[0] === "windows-1252" && !likely.includes("gbk")) return likely[0];
  if (likely.length !== 1) return undefined;
  if (likely[0] !== "gbk") return likely[0];
  const matches = chardet.analyse(bytes);
  const confidenceOf = (name: string): number => matches.find((match) => match.name === name)?.confidence ?? 0;
  return OTHER_DOUBLE_BYTE.some((name) => confidenceOf(name) > Math.max(50, confidenceOf("GB18030")))
    ? undefined
    : "gbk";
}

/**
 * In Western text, accents and signs mostly appear alone. Runs of two or three appear only inside a word, or with a
 * non-breaking space.
 */
function isWestern(bytes: Buffer): boolean {
  const text = iconv.decode(bytes, "windows-1252");
  if (/[^\P{Cc}\t\r\n]|\ufffd/u.test(text)) return false;
  const runs = [...text.matchAll(/\P{ASCII}+/gu)];
  const likely = runs.filter(({ 0: run, index }) => {
    const inWord = /[a-z]/i.test((text[index - 1] ?? "") + (text[index + run.length] ?? ""));
    return WESTERN_RUN.test(run) && (run.length === 1 || (run.length <= 3 && (inWord || run.includes("\u00a0"))));
  });
  return likely.length >= runs.length * 0.9;
}

/** Whether most characters are in the range that the code page reserves for everyday characters. */
function isCommon(bytes: Buffer, encoding: string, isEveryday: (code: Buffer) => boolean): boolean {
  const chars: string[] = iconv.decode(bytes, encoding).match(/\P{ASCII}/gu) ?? [];
  if (chars.includes("\ufffd")) return false;
  return chars.filter((char) => isEveryday(iconv.encode(char, encoding))).length >= chars.length * 0.7;
}
