const PLAIN_WORD = /^[a-z0-9]+$/;
/**
 * Cuts a text into pieces, because the segmenter's time grows with the square of its input. Real text has a space or
 * punctuation well before this length.
 */
const PIECES = /[^\s。、，！？]{1,1024}/gu;

let segmenter: Intl.Segmenter | undefined;

/** The words of a text, in lower case, split at Unicode's word boundaries. */
export function wordsOf(text: string): string[] {
  const words: string[] = [];
  for (const piece of text.toLowerCase().match(PIECES) ?? []) {
    if (PLAIN_WORD.test(piece)) {
      words.push(piece);
      continue;
    }
    segmenter ??= new Intl.Segmenter("en", { granularity: "word" });
    for (const { segment, isWordLike } of segmenter.segment(piece.normalize().replaceAll("’", "'"))) {
      if (isWordLike) words.push(segment);
    }
  }
  return words;
}
