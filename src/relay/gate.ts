/**
 * Limits on connections, requests and bandwidth, for each client and in all.
 *
 * Peer ids cost nothing, so a client is an IPv4 address or an IPv6 /64. On loopback the address tells nobody apart,
 * and each peer is a client of its own.
 */
import type { Socket } from "node:net";
import type { MultiaddrConnection } from "@libp2p/interface";
import type { Logger } from "pino";
import { onAbort } from "../async/abort.ts";
import { BoundedMap } from "../async/bounded-map.ts";
import { every, MINUTE, SECOND, type Clock } from "../async/clock.ts";
import { Allowance, RateLimit } from "../async/rate.ts";
import { addressOf } from "../dht/underlay.ts";
import { remoteHostOf } from "../net/addresses.ts";
import type { Link } from "../net/link/link.ts";
import type { Overlay } from "../net/overlay/overlay.ts";
import { scopeOf } from "../net/scope.ts";

/** A page that has just opened, or a folder that is being announced, asks for much at once. */
const BURST_SECONDS = 10;
/** Long polling takes two, and a browser fetches the app over several more. */
const SOCKETS_PER_CONNECTION = 4;
/** Anything shorter is a request or a receipt, and does not queue behind everyone's blocks. */
const BULK_BYTES = 4096;
const MAX_BUDGETS = 65_536;
const SWEEP_PERIOD = 2 * BURST_SECONDS * SECOND;

export interface Limits {
  connections: number;
  /** A second: HTTP requests, new connections, and streams opened on a connection. */
  requests: number;
  bytesPerSecond: number;
}

export interface GateOptions {
  /** Its bandwidth is what leaves the relay. */
  total: Limits;
  /** Its bandwidth is both directions together. */
  client: Limits;
  /** Whether the log names who was refused. */
  logAddresses?: boolean;
}

/** Named after the setting that was reached. */
const REFUSALS = ["max-connections", "client-connections", "max-requests", "client-requests"] as const;
export type Refusal = (typeof REFUSALS)[number];

interface Budget {
  requests: Allowance;
  bytes: RateLimit;
  /** Takers that are waiting for `bytes`. */
  waiting: number;
  used: boolean;
}

/** How many of something each client has open. */
class Tally {
  total = 0;
  readonly #counts = new Map<string, number>();

  of(client: string | undefined): number {
    return client === undefined ? 0 : (this.#counts.get(client) ?? 0);
  }

  add(client: string | undefined, change: 1 | -1): void {
    this.total += change;
    if (client === undefined) return;
    const count = this.of(client) + change;
    if (count > 0) this.#counts.set(client, count);
    else this.#counts.delete(client);
  }
}

export class Gate {
  readonly refused = Object.fromEntries(REFUSALS.map((name) => [name, 0])) as Record<Refusal, number>;
  readonly #options: GateOptions;
  readonly #clock: Clock;
  readonly #log: Logger;
  readonly #total: Budget;
  readonly #budgets = new BoundedMap<string, Budget>(MAX_BUDGETS);
  readonly #connections = new Tally();
  readonly #sockets = new Tally();
  readonly #loggedAt = new BoundedMap<string, number>(1000);

  constructor(options: GateOptions, clock: Clock, log: Logger) {
    this.#options = options;
    this.#clock = clock;
    this.#log = log;
    this.#total = this.#newBudget(options.total);
  }

  get maxConnections(): number {
    return this.#options.total.connections;
  }

  /** Counts a TCP connection until it closes, or closes it. `host` is missing for a proxy's, which carries many. */
  admitSocket(socket: Socket, host: string | undefined): void {
    const client = clientAt(host);
    if (this.#lackOfRoom(this.#sockets, host, SOCKETS_PER_CONNECTION)) socket.destroy();
    else {
      this.#sockets.add(client, 1);
      socket.once("close", () => this.#sockets.add(client, -1));
    }
  }

  /** Why one more connection from `host` would be refused, if it would. */
  refuseConnection(host: string | undefined): Refusal | undefined {
    return this.#lackOfRoom(this.#connections, host, 1);
  }

  /** Whether a connection of any transport may go on to its handshake. If so, it counts until it closes. */
  admit(connection: MultiaddrConnection): boolean {
    const host = remoteHostOf(connection.remoteAddr);
    if (connection.status !== "open" || this.refuseConnection(host) || this.refuseRequest(host)) return false;
    const client = clientAt(host);
    this.#connections.add(client, 1);
    connection.addEventListener("close", () => this.#connections.add(client, -1), { once: true });
    return true;
  }

  /** Counts one request, unless it says why not. */
  refuseRequest(host: string | undefined, peer?: string): Refusal | undefined {
    if (this.#budgetOf(host, peer)?.requests.take() === false) return this.#refuse("client-requests", host);
    return this.#total.requests.take() ? undefined : this.#refuse("max-requests", host);
  }

  /** Resolves when the client's bandwidth allows for `bytes` more. */
  async throttle(host: string | undefined, bytes: number, signal: AbortSignal, peer?: string): Promise<void> {
    const budget = this.#budgetOf(host, peer);
    if (!budget) return;
    budget.waiting++;
    await budget.bytes.take(bytes, signal).finally(() => budget.waiting--);
  }

  /** For a service with sockets of its own. Resolves when the bandwidths allow for what it has sent and received. */
  async charge(
    host: string | undefined,
    { sent, received }: { sent: number; received: number },
    signal: AbortSignal,
  ): Promise<void> {
    if (this.#options.client.bytesPerSecond < Infinity) await this.throttle(host, sent + received, signal);
    await this.#total.bytes.take(sent, signal);
  }

  /** Holds every protocol on the overlay to the limits. Its links must not have opened yet. */
  guard({ node, links, lifetime }: Overlay): void {
    node.use((stream, connection, next) => {
      const [host, peer] = [remoteHostOf(connection.remoteAddr), connection.remotePeer.toString()];
      const asked = stream.direction === "inbound" && connection.direction === "inbound";
      if (asked && this.refuseRequest(host, peer)) throw new Error("it asks too often");
      next(stream, connection);
    });
    links.opened.on((link) => (link.throttle = this.#throttleOf(link)));
    onAbort(
      lifetime,
      every(this.#clock, SWEEP_PERIOD, () => this.#sweep()),
    );
  }

  /** What a client sends is charged to the next answer, so its own window of requests slows its uploads down. */
  #throttleOf(link: Link): Link["throttle"] {
    let charged = 0;
    const limited = !link.dialled && this.#options.client.bytesPerSecond < Infinity;
    return async (bytes, signal) => {
      const arrived = link.received.bytes - charged;
      charged += arrived;
      if (limited) await this.throttle(link.host, bytes + arrived, signal, link.peer);
      if (bytes > BULK_BYTES) await this.#total.bytes.take(bytes, signal);
    };
  }

  #lackOfRoom(tally: Tally, host: string | undefined, scale: number): Refusal | undefined {
    const { total, client } = this.#options;
    if (tally.of(clientAt(host)) >= client.connections * scale)
      return this.#refuse("client-connections", host);
    return tally.total >= total.connections * scale ? this.#refuse("max-connections", host) : undefined;
  }

  #budgetOf(host: string | undefined, peer: string | undefined): Budget | undefined {
    const client = clientAt(host) ?? peer;
    if (client === undefined) return undefined;
    const budget = this.#budgets.get(client) ?? this.#newBudget(this.#options.client);
    this.#budgets.set(client, budget);
    budget.used = true;
    return budget;
  }

  #newBudget({ requests, bytesPerSecond }: Limits): Budget {
    return {
      requests: new Allowance(this.#clock, requests * BURST_SECONDS, SECOND / requests),
      bytes: new RateLimit(this.#clock, bytesPerSecond),
      waiting: 0,
      used: true,
    };
  }

  /** A budget that has rested for a whole period is as good as new, so its address is forgotten. */
  #sweep(): void {
    for (const [client, budget] of this.#budgets) {
      if (!budget.used && budget.waiting === 0) this.#budgets.delete(client);
      budget.used = false;
    }
  }

  /** A flood must not become one of the log, so each kind of line comes once a minute. */
  #refuse(limit: Refusal, host: string | undefined): Refusal {
    const address = this.#options.logAddresses ? host : undefined;
    const [kind, now] = [`${limit} ${clientAt(address) ?? ""}`, this.#clock.now()];
    this.refused[limit]++;
    if (now - (this.#loggedAt.get(kind) ?? -Infinity) >= MINUTE) {
      this.#loggedAt.renew(kind, now);
      this.#log.warn({ limit, address, total: this.refused[limit] }, "refused a client");
    }
    return limit;
  }
}

function clientAt(host: string | undefined): string | undefined {
  return host === undefined || scopeOf(host) === "machine" ? undefined : addressOf(host);
}
