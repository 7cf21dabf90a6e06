import { Failure } from "../errors/errors.js";

/** The first byte of every stored value and internal message. */
export const FORMAT_VERSION = 1;

export function checkFormatVersion(version: number, place: string): void {
  if (version === FORMAT_VERSION) return;
  throw new Failure(
    `${place} has format version ${version & 0xff}, and this release reads only version ${FORMAT_VERSION}. ` +
      "If a newer pricestream wrote it, run that release or a later one.",
  );
}
