import { PIPELINE_SETTINGS } from "./pipeline-settings.js";
import { PROCESS_SETTINGS, SERVER_SETTINGS } from "./server-settings.js";
import type { ValuesOf } from "./setting.js";

export const COMMON_SETTINGS = { ...PIPELINE_SETTINGS, ...SERVER_SETTINGS, ...PROCESS_SETTINGS };
export type CommonSettings = ValuesOf<typeof COMMON_SETTINGS>;
