import { parseMaxInvalid } from "../../producer/files/guard.js";
import { PIPELINE_SETTINGS } from "./pipeline-settings.js";
import { PROCESS_SETTINGS, SERVER_SETTINGS } from "./server-settings.js";
import { setting, type ValuesOf } from "./setting.js";

const GUARD_SETTINGS = {
  maxInvalid: setting(
    "share",
    "Fail with exit code 3 if a file's invalid rows reach this share of its valid rows. Write it as 10% or 0.1, or off for no limit.",
    parseMaxInvalid,
    "10%",
  ),
};

export const COMMON_SETTINGS = { ...PIPELINE_SETTINGS, ...GUARD_SETTINGS, ...SERVER_SETTINGS, ...PROCESS_SETTINGS };
export type CommonSettings = ValuesOf<typeof COMMON_SETTINGS>;
