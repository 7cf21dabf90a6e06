import { nearestName } from "./nearest-name.js";
import { type SettingsByKey, variableOf } from "./setting.js";

const PREFIX = "PRICESTREAM_";
/** A short name is only two edits away from other words: VERSION from SESSION, for example. */
const LONG_NAME = 8;

/** Kubernetes adds these for each Service in the namespace, and a Service's name may well start with "pricestream". */
const isOfService = (variable: string, value = ""): boolean =>
  /_SERVICE_(HOST|PORT)|_PORT_\d+_/.test(variable) || /^(tcp|udp|sctp):\/\//.test(value);

/** A warning for each variable that is nearly that of a setting. None shows the value, which may be a secret. */
export function mistypedVariables(known: SettingsByKey, environment = process.env): string[] {
  // KAFKA_BROKERS and REDIS_URL are found under the names that the rule would give them.
  const variables = new Map([...known].map(([key, each]) => [PREFIX + key, variableOf(key, each)]));
  const right = new Set(variables.values());
  return Object.keys(environment).flatMap((variable) => {
    if (!/^pr/i.test(variable) || right.has(variable) || isOfService(variable, environment[variable])) return [];
    const nearest = nearestName(variable, variables.keys(), variable.length - PREFIX.length < LONG_NAME ? 1 : 2);
    return nearest ? `${variable} is not a setting, and is ignored. Did you mean ${variables.get(nearest)}?` : [];
  });
}
