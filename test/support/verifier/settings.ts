/** The settings that change results, spelled as on the command line. */
export interface Settings {
  windows: string[];
  grace: string;
  /** Without it, every event is only in the group of everything. */
  groupField?: "group";
}

export const DEFAULT_SETTINGS: Settings = { windows: ["3s/1s"], grace: "1s" };

const UNIT_MS: Record<string, number> = { ms: 1, s: 1e3, m: 6e4, h: 36e5, d: 864e5 };

export function durationMs(text: string): number {
  const match = /^(\d+)(ms|s|m|h|d)$/.exec(text);
  if (!match) throw new Error(`The verifier cannot read the duration "${text}"`);
  return Number(match[1]) * UNIT_MS[match[2]];
}

/** The flags under which the results depend on the events alone: idle closing follows the wall clock. */
export function flagsOf({ windows, grace, groupField }: Settings): string[] {
  const groupFlags = groupField ? ["--group-field", groupField] : [];
  return [...windows.flatMap((spec) => ["--window", spec]), ...groupFlags, "--grace", grace, "--idle", "off"];
}
