import { parseMaxInvalid } from "../../producer/files/guard.js";
import { PIPELINE_SETTINGS } from "./pipeline-settings.js";
import { PROCESS_SETTINGS, SERVER_SETTINGS } from "./server-settings.js";
import { setting, type ValuesOf } from "./setting.js";

const GUARD_SETTINGS = {
  maxInvalid: setting(
    "share",
    "invalid rows, of the valid ones, that fail a file: 10%, 0.1 or off",
    parseMaxInvalid,
    "10%",
  ),
};

export const COMMON_SETTINGS = { ...PIPELINE_SETTINGS, ...GUARD_SETTINGS, ...SERVER_SETTINGS, ...PROCESS_SETTINGS };
export type CommonSettings = ValuesOf<typeof COMMON_SETTINGS>;
