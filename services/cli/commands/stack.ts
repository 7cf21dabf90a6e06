import { startLocalStack } from "../local-stack/local-stack.js";
import { untilAborted } from "../../../shared/process/waiting/pause.js";
import { print, say } from "../display/output.js";
import { variablesOf } from "../running-pipeline.js";

export async function stack(stop: AbortSignal): Promise<void> {
  const servers = await startLocalStack({ kafka: true, redis: true, say, signal: stop });
  await print(variablesOf(servers));
  say("Running until Ctrl-C, which also throws their data away.");
  await untilAborted(stop);
  await servers.stop();
}
