import { setTimeout as sleep } from "node:timers/promises";
import type { Cluster } from "../../shared/clients/kafka/cluster.js";
import { ownersOf } from "../../shared/clients/kafka/groups.js";
import type { KafkaConfig } from "../../shared/clients/kafka/kafka-config.js";
import { withCluster } from "../../shared/clients/kafka/reachable.js";
import type { Topology } from "../../shared/engine/kafka/topology.js";
import type { Stage } from "../../shared/engine/stage/stage.js";
import { messageOf } from "../../shared/process/errors.js";
import type { Log } from "../../shared/process/log.js";
import { describeChanges } from "./changed-settings.js";
import type { Given } from "./settings/setting.js";
import { readStored, storedFormOf, type StoredSettings, writeStored } from "./stored-settings.js";

const POLL_MS = 25;

/**
 * Warns of changed settings when stages start, and stores the new ones. They replace others only once the stages run,
 * because an instance that disagrees with running ones is refused. The stages start even if nothing can be stored.
 */
export class SettingsKeeper {
  /** A service is not ready before this, so that a command that follows finds the settings. */
  isDone = false;
  private readonly own: [stage: string, settings: StoredSettings][];
  private readonly warned = new Set<string>();

  constructor(
    private readonly topology: Topology,
    stages: readonly Stage[],
    settings: Given,
    private readonly kafka: KafkaConfig,
    private readonly log: Log,
  ) {
    this.own = stages.map((stage) => [stage.name, storedFormOf(stage, settings)]);
  }

  /** Wait for this before the stages start, so that the warning comes before the loss. */
  async start(areRunning: () => boolean): Promise<void> {
    await this.attempt(async (cluster) => {
      if (await this.isAlone(cluster)) await this.update(cluster, (old) => old === undefined);
    });
    void this.finish(areRunning);
  }

  private async finish(areRunning: () => boolean): Promise<void> {
    while (!areRunning()) await sleep(POLL_MS, undefined, { ref: false });
    await this.attempt((cluster) => this.update(cluster, (old, now) => JSON.stringify(old) !== JSON.stringify(now)));
    this.isDone = true;
  }

  private async isAlone(cluster: Cluster): Promise<boolean> {
    const owners = await Promise.all(this.own.map(([name]) => ownersOf(cluster, this.topology.group({ name }))));
    return owners.flat().length === 0;
  }

  private async update(
    cluster: Cluster,
    shouldWrite: (old: StoredSettings | undefined, now: StoredSettings) => boolean,
  ): Promise<void> {
    const stored = await readStored(cluster, this.topology);
    for (const [name, now] of this.own) describeChanges(stored.get(name) ?? now, now).forEach(this.warn);
    const written = this.own.filter(([name, now]) => shouldWrite(stored.get(name), now));
    if (written.length > 0) await writeStored(cluster, this.topology, written);
  }

  private attempt(use: (cluster: Cluster) => Promise<void>): Promise<void> {
    return withCluster(this.kafka, this.warn, use).catch((error: unknown) =>
      this.warn(
        `The settings are not stored on ${this.topology.settingsPlan.topic}, so a change gets no warning, ` +
          `and other commands may need more than --prefix. The cause: ${messageOf(error)}`,
      ),
    );
  }

  /** Several stages have the same setting, and each is compared twice. */
  private readonly warn = (message: string): void => {
    if (!this.warned.has(message)) this.log.warn(message);
    this.warned.add(message);
  };
}
