import { once } from "node:events";
import { connect, createServer, type AddressInfo, type Socket } from "node:net";

/** What the proxy must know of a protocol in which every request gets one answer, in order. */
export interface Protocol {
  /** Where the first frame ends, or undefined if it is not all there yet. */
  frameEnd(bytes: Buffer): number | undefined;
  nameOf(request: Buffer): string;
  /** Changes an answer in place, so that the client keeps coming to the proxy's port. */
  redirect?(request: Buffer, answer: Buffer, port: number): void;
}

export interface Exchange {
  readonly name: string;
  readonly request: Buffer;
  answer?: Buffer;
}

export type Leg = "request" | "answer";

/** A frame that the proxy has stopped. All that follows it in its direction waits behind it. */
export interface Held {
  readonly exchange: Exchange;
  /** Lets it go on. A request then reaches the server even if its client has hung up. */
  pass(): void;
  /** Lets only its first half go on. */
  passHalf(): void;
  /** Hangs up on both sides. */
  cut(): void;
  /** Hangs up on the client alone, so that a request can still be passed, late. */
  cutClient(): void;
  isClientGone(): boolean;
}

interface Trap {
  leg: Leg;
  matches(exchange: Exchange): boolean;
  spring(held: Held): void;
}

const LOOPBACK = "127.0.0.1";

/** A TCP proxy on loopback in front of one server, which can stop a chosen request or answer. */
export class Proxy {
  /** Every request so far, in order of arrival. */
  readonly exchanges: Exchange[] = [];
  /** While set, it may give another answer in place of the server's. */
  rewrite: ((exchange: Required<Exchange>) => Buffer | undefined) | undefined;
  private readonly traps = new Set<Trap>();
  private readonly sockets = new Set<Socket>();
  private readonly server = createServer({ noDelay: true }, (client) => this.relay(client));

  private constructor(
    private readonly protocol: Protocol,
    private readonly target: URL,
  ) {}

  static async start(protocol: Protocol, target: URL): Promise<Proxy> {
    const proxy = new Proxy(protocol, target);
    await once(proxy.server.listen(0, LOOPBACK), "listening");
    return proxy;
  }

  get address(): string {
    return `${LOOPBACK}:${this.port}`;
  }

  last(name: string): Exchange | undefined {
    return this.exchanges.findLast((exchange) => exchange.name === name);
  }

  /** Stops the next request of this name for which `when` holds, or its answer. */
  hold(name: string, leg: Leg, when: (exchange: Exchange) => boolean = () => true, timeoutMs = 45_000): Promise<Held> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(new Error(`No ${leg} of ${name} came in ${timeoutMs} ms`)), timeoutMs);
      this.traps.add({
        leg,
        matches: (exchange) => exchange.name === name && when(exchange),
        spring(held) {
          clearTimeout(timer);
          resolve(held);
        },
      });
    });
  }

  cutAll(): void {
    for (const socket of this.sockets) socket.destroy();
  }

  close(): void {
    this.server.close();
    this.cutAll();
  }

  private get port(): number {
    return (this.server.address() as AddressInfo).port;
  }

  private relay(client: Socket): void {
    const { protocol, port } = this;
    const server = connect({ host: this.target.hostname, port: Number(this.target.port), noDelay: true });
    const unanswered: Exchange[] = [];
    this.pump("request", client, server, (request) => {
      const exchange = { name: protocol.nameOf(request), request };
      this.exchanges.push(exchange);
      unanswered.push(exchange);
      return exchange;
    });
    this.pump("answer", server, client, (answer) => {
      const exchange = unanswered.shift()!;
      protocol.redirect?.(exchange.request, answer, port);
      return Object.assign(exchange, { answer });
    });
  }

  private pump(leg: Leg, from: Socket, to: Socket, exchangeOf: (frame: Buffer) => Exchange): void {
    const client = leg === "request" ? from : to;
    let unread = Buffer.alloc(0);
    let forwarding = Promise.resolve();
    const forward = async (frame: Buffer, exchange: Exchange) => {
      const trap = [...this.traps].find((each) => each.leg === leg && each.matches(exchange));
      if (trap) {
        this.traps.delete(trap);
        await new Promise<void>((pass) =>
          trap.spring({
            exchange,
            pass,
            passHalf: () => to.write(frame.subarray(0, frame.length >> 1)),
            cut: () => [from, to].forEach((socket) => socket.destroySoon()),
            cutClient: () => client.destroy(),
            isClientGone: () => client.destroyed,
          }),
        );
      }
      if (to.writable) to.write((leg === "answer" && this.rewrite?.(exchange as Required<Exchange>)) || frame);
    };
    this.sockets.add(from);
    from.on("error", () => {});
    from.on("data", (bytes) => {
      unread = Buffer.concat([unread, bytes]);
      for (let end; (end = this.protocol.frameEnd(unread)); unread = unread.subarray(end)) {
        const frame = unread.subarray(0, end);
        const exchange = exchangeOf(frame);
        forwarding = forwarding.then(() => forward(frame, exchange));
      }
    });
    from.on("close", () => {
      this.sockets.delete(from);
      // A server drops what it has not yet read from a closed connection, so a late request gets a moment.
      void forwarding.then(() => (leg === "request" ? setTimeout(() => to.destroy(), 1000).unref() : to.destroySoon()));
    });
  }
}
