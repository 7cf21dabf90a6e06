import { IANAZone } from "luxon";
import { createZoneConverter, readOffsetMs } from "../../../../shared/prices/calendar/zone.js";

/** Only the abbreviations that have one meaning across markets. CST, IST and BST each have several. */
const ABBREVIATIONS = new Map(
  Object.entries({
    ...{ ET: "America/New_York", CT: "America/Chicago", PT: "America/Los_Angeles" },
    ...{ EST: "-5", EDT: "-4", CDT: "-5", MST: "-7", MDT: "-6", PST: "-8", PDT: "-7", BRT: "-3" },
    ...{ WET: "+0", WEST: "+1", CET: "+1", CEST: "+2", MEZ: "+1", MESZ: "+2", EET: "+2", EEST: "+3", MSK: "+3" },
    ...{ HKT: "+8", SGT: "+8", JST: "+9", KST: "+9", AEST: "+10", AEDT: "+11", NZST: "+12", NZDT: "+13" },
  }),
);
const SEVERAL_MEANINGS = /^(?:CST|IST|BST|AST)$/;
const MAX_CACHED_ZONES = 1000;

type Converter = (wallMs: number) => number;

/** The zone in a column's name, as in `Time (UTC)`. In a name, EST or CET means the region, with its summer time. */
export function zoneOfName(name: string): string | undefined {
  const found = /[([]\s*([^()[\]]+?)\s*[)\]]$/.exec(name)?.[1] ?? /[ _a-z]([A-Z]{2,4})$/.exec(name)?.[1];
  if (found === undefined) return undefined;
  const written = found.replace(/^([A-Z]{3})\/[A-Z]{3,4}$/, "$1");
  const regions = {
    EST: "America/New_York",
    PST: "America/Los_Angeles",
    CET: "Europe/Berlin",
    EET: "Europe/Athens",
    WET: "Europe/Lisbon",
  };
  return Object.hasOwn(regions, written) ? regions[written as keyof typeof regions] : knownZone(written);
}

function knownZone(written: string): string | undefined {
  if (!Number.isNaN(readOffsetMs(written))) return written;
  return ABBREVIATIONS.get(written) ?? (written.includes("/") && IANAZone.isValidZone(written) ? written : undefined);
}

/** Finds the converter for the zone that is written after a time. `timezone` is used for times that have no zone. */
export function createZoneFinder(timezone: string): (written: string) => Converter | undefined {
  const converters = new Map<string, Converter | undefined>([["", createZoneConverter(timezone)]]);
  return (written) => {
    if (converters.has(written)) return converters.get(written);
    // An offset wins over a name after it, as in GMT+0100 (Central European Standard Time).
    const bare = /^(?:UTC|GMT)? ?([+-][\d:]+) ?[([A-Z]/.exec(written)?.[1] ?? written.replace(/[()[\] ]/g, "");
    const zone = SEVERAL_MEANINGS.test(bare) && timezone !== "UTC" ? timezone : knownZone(bare);
    const converter = zone === undefined ? undefined : createZoneConverter(zone);
    if (converters.size < MAX_CACHED_ZONES) converters.set(written, converter);
    return converter;
  };
}
