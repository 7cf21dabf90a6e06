import { randomInt } from "node:crypto";
import { createServer } from "node:net";
import { Failure } from "../../../shared/process/errors.js";

export const LOOPBACK = "127.0.0.1";

// Port 0 would pick from the range that outgoing connections use (32768 and up), so a client could take the port
// while its server restarts. Our range stays below that, even after Redis adds 10000 for its cluster bus.
const FIRST_PORT = 12_000;
const END_PORT = 22_000;
const MAX_DRAWS = 1000;
const MAX_STARTS = 4;

/** A server could not listen, because its port is in use. */
export class PortTaken extends Failure {}

/** Distinct loopback ports that are free now. Another process may still take one: see `onFreePorts`. */
export async function freePorts(count: number): Promise<number[]> {
  const ports = new Set<number>();
  for (let draws = 0; ports.size < count; draws++) {
    if (draws === MAX_DRAWS) throw new Failure(`Found no free port on ${LOOPBACK} from ${FIRST_PORT} to ${END_PORT}.`);
    const port = randomInt(FIRST_PORT, END_PORT);
    if (await isFree(port)) ports.add(port);
  }
  return [...ports];
}

/** Runs `start` on free ports, and tries other ports if another process took one first. */
export async function onFreePorts<T>(count: number, start: (ports: number[]) => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await start(await freePorts(count));
    } catch (error) {
      if (!(error instanceof PortTaken) || attempt === MAX_STARTS) throw error;
    }
  }
}

function isFree(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const server = createServer((socket) => socket.destroy());
    server.once("error", () => resolve(false));
    server.listen(port, LOOPBACK, () => server.close(() => resolve(true)));
  });
}
