import { Failure, messageOf } from "../../process/errors.js";
import type { Element } from "../element.js";
import type { Transform } from "../segment.js";
import { FAILED } from "../scope.js";
import type { PartitionOptions } from "../types.js";

export function mapPartitions<T, R, U>(options: PartitionOptions<T, R, U>): Transform {
  return (scope, push) => {
    const waiting: Element[] = [];
    let opened: { resource: R } | undefined;

    async function open(): Promise<{ resource: R }> {
      try {
        return { resource: await options.open(scope.task.partition) };
      } catch (error) {
        // No record caused this error, so the instance fails instead of writing a dead letter.
        throw new Failure(`mapPartitions could not open partition ${scope.task.partition}: ${messageOf(error)}`, {
          cause: error,
        });
      }
    }

    scope.hooks.push({
      async endBatch() {
        for (const element of waiting.splice(0)) {
          scope.task.givenUp.throwIfAborted();
          const { resource } = (opened ??= await open());
          const value = await scope.callAsync("mapPartitions", element, () =>
            options.map(element.value as T, resource, scope),
          );
          if (value !== FAILED) push({ ...element, value });
        }
      },
      close: () => opened && options.close?.(opened.resource),
    });
    return (element) => void waiting.push(element);
  };
}
