import { UsageError } from "../../../shared/process/errors.js";
import { atr } from "./atr.js";
import { bbands } from "./bbands.js";
import { ema } from "./ema.js";
import type { Indicator, IndicatorKind } from "./indicator.js";
import { macd } from "./macd.js";
import { obv } from "./obv.js";
import { roc } from "./roc.js";
import { rsi } from "./rsi.js";
import { sma } from "./sma.js";
import { stoch } from "./stoch.js";

const KINDS = new Map(Object.entries({ sma, ema, roc, rsi, atr, macd, bbands, stoch, obv }));
/** Each key keeps this many candles of every interval. */
const MAX_PARAMETER = 10_000;

const formOf = (name: string): string => [name, ...KINDS.get(name)!.parameters.map((each) => each.name)].join(":");
export const INDICATOR_FORMS = [...KINDS.keys()].map(formOf).join(", ");

export interface NamedIndicator extends Indicator, Pick<IndicatorKind, "lines"> {
  /** As it was typed. */
  readonly spec: string;
}

/** Reads a spec such as `macd:12:26:9`. */
export function parseIndicator(spec: string): NamedIndicator {
  const refuse = (advice: string): UsageError => new UsageError(`"${spec}" is not an indicator: ${advice}`);
  const [name, ...given] = spec.split(":");
  const kind = KINDS.get(name);
  if (!kind) throw refuse(`write one of ${INDICATOR_FORMS}`);
  if (given.length !== kind.parameters.length) throw refuse(`write ${formOf(name)}`);
  const parameters = kind.parameters.map(({ name: parameter, least, mayBeFraction }, i) => {
    const value = (mayBeFraction ? /^\d+(?:\.\d+)?$/ : /^\d+$/).test(given[i]) ? Number(given[i]) : NaN;
    if (value >= least && value <= MAX_PARAMETER) return value;
    const what = mayBeFraction ? "number" : "whole number";
    throw refuse(`in ${formOf(name)}, ${parameter} is a ${what} from ${least} to ${MAX_PARAMETER}`);
  });
  return { spec, lines: kind.lines, ...kind.create(...parameters) };
}
