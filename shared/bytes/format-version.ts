import { Failure } from "../process/errors.js";

/** Each stored format has a version of its own. A release reads every version up to the one that it writes. */
export function checkVersion(found: number, newest: number, place: string): number {
  if (found >= 1 && found <= newest) return found;
  throw new Failure(
    `${place} has format version ${found}, and this release reads only ` +
      `${newest === 1 ? "version 1" : `versions 1 to ${newest}`}. ` +
      "If a newer pricestream wrote it, run that release or a later one.",
  );
}
