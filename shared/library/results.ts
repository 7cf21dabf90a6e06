// All that `import … from "pricestream/results"` gives.
import { RESULT_NAMES, type ResultName, type Results } from "../prices/messages/results.js";
import { UsageError } from "../process/errors.js";
import { createLog } from "../process/log.js";
import { readValues } from "./reading.js";
import { kafkaOf } from "./servers.js";
import type { StartOptions } from "./start-options.js";
import type { FollowOptions } from "./types.js";

export type {
  CandleResult,
  ChangeResult,
  FormingResult,
  GroupResult,
  OutlierResult,
  RankingResult,
  RejectResult,
  ResultName,
  Results,
  StatsResult,
  WindowResult,
} from "../prices/messages/results.js";

export interface ReadOptions
  extends FollowOptions, Pick<StartOptions, "kafkaBrokers" | "kafkaTls" | "kafkaSasl" | "logLevel"> {
  /** The default is `pricestream`. */
  readonly prefix?: string;
  /** Whether to wait for more at the topic's end. The default is false. */
  readonly follow?: boolean;
}

/** The committed messages of one of the built-in pipeline's topics. It skips aborted records and tombstones. */
export function readResults<Name extends ResultName>(
  name: Name,
  options: ReadOptions = {},
): AsyncIterable<Results[Name]> {
  if (!RESULT_NAMES.includes(name))
    throw new UsageError(`there is no result "${name}", only ${RESULT_NAMES.join(", ")}`);
  const { prefix = "pricestream", from, follow = false, signal, logLevel = "warn" } = options;
  return readValues(
    kafkaOf(options),
    `${prefix}.${name}`,
    { from, follows: follow, signals: [signal] },
    createLog(logLevel),
  );
}
