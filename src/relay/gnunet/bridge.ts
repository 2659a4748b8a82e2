/** Attaches a relay to a GNUnet peer on the same machine. Its log names no file and no peer. */
import { createHmac } from "node:crypto";
import { aborted, onAbort, scoped, sleep } from "../../async/abort.ts";
import { Backoff } from "../../async/backoff.ts";
import { BoundedMap } from "../../async/bounded-map.ts";
import { every, MINUTE } from "../../async/clock.ts";
import { RateLimit } from "../../async/rate.ts";
import { reasonOf, toError } from "../../errors/error.ts";
import { keepListed } from "../../files/bridge/herald.ts";
import { BRIDGE, decodeRequest, encodeReply, type Reply } from "../../files/bridge/messages.ts";
import { loopback } from "../../files/exchange/loopback.ts";
import { holderOf } from "../../files/keep/keeper.ts";
import type { Conduit } from "../../net/channel.ts";
import type { Link } from "../../net/link/link.ts";
import type { RelayService, ServiceParts } from "../service.ts";
import { Allotment, ownerOf } from "./allotment.ts";
import { GnunetAnnex } from "./annex.ts";
import type { Sockets } from "./config.ts";
import { Datastore } from "./datastore.ts";
import { Listings } from "./listings.ts";
import { MigrantQueue } from "./migrant-queue.ts";
import { Mirror } from "./mirror.ts";
import { Rows } from "./rows.ts";
import { FIRST_RETRY, LONGEST_RETRY, Searches } from "./searches.ts";
import { serveFetch } from "./serve-fetch.ts";
import { serveListing } from "./serve-listing.ts";
import { serveSearch, type Asking } from "./serve-search.ts";

/** Searches and blocks that wait for GNUnet, or for their asker to take them: at most 128 MiB. */
const MAX_REQUESTS = { total: 4096, each: 1024 };
const MAX_PUBLISHERS = 65_536;

export interface BridgeOptions {
  sockets: Sockets;
  limits: { quotaBytes: number; maxKeep: number; bytesPerSecond: number };
}

export function gnunetBridge(options: BridgeOptions): RelayService {
  return async (parts) => {
    const listings = await Listings.open({ ...parts, ...options });
    const migrants = await MigrantQueue.open({ ...parts, ...options });
    const running = await new Bridge({ ...parts, ...options, listings, migrants }).start();
    return { close: () => running.ended };
  };
}

interface Parts extends ServiceParts, BridgeOptions {
  listings: Listings;
  migrants: MigrantQueue;
}

class Bridge {
  readonly #parts: Parts;
  readonly #searches: Searches;
  readonly #annex: GnunetAnnex;
  readonly #requests = new Allotment(MAX_REQUESTS);
  readonly #rate: RateLimit;
  /** By a listing's name, the peer that last spoke for it. */
  readonly #publishers = new BoundedMap<string, string>(MAX_PUBLISHERS);
  readonly #reachable = new Map<keyof Sockets, boolean>();

  constructor(parts: Parts) {
    const report = (error?: unknown) => this.#report("fs", error);
    this.#parts = parts;
    this.#searches = new Searches({ ...parts, path: parts.sockets.fs, report }, parts.overlay.lifetime);
    this.#annex = new GnunetAnnex(this.#searches, parts.migrants);
    this.#rate = new RateLimit(parts.clock, parts.limits.bytesPerSecond);
  }

  /** Does not wait for GNUnet. `ended` resolves after the overlay's lifetime, when the store is no longer in use. */
  async start(): Promise<{ ended: Promise<void> }> {
    const { overlay, catalog, takedowns, listings, clock, log } = this.#parts;
    const { links, lifetime } = overlay;
    onAbort(lifetime, this.#parts.gap.attach(this.#annex));
    await links.handle(BRIDGE, (channel, _, link) => this.#serve(channel, link));

    const failed = (error: unknown) => log.error({ reason: reasonOf(error) }, "could not end listings");
    const sweep = (topic?: string) => void listings.sweep(topic).catch(failed);
    onAbort(lifetime, every(clock, MINUTE, sweep));
    onAbort(lifetime, catalog.changed.on(sweep));
    onAbort(
      lifetime,
      takedowns.changed.on(() => void listings.endBarred().catch(failed)),
    );
    const work = Promise.allSettled([this.#mirrorForever(lifetime), this.#listOwn(lifetime)]);
    return { ended: work.then(() => undefined) };
  }

  /** Without a `link`, it is the relay itself that speaks. */
  async #serve(channel: Conduit, link?: Link): Promise<void> {
    const { listings, log } = this.#parts;
    const owner = link && ownerOf(link);
    const request = decodeRequest(await channel.read());
    const asking: Asking = {
      ...this.#parts,
      searches: this.#searches,
      reserve: () => this.#requests.take(owner ?? ""),
      meter: (bytes, signal) => this.#rate.take(bytes, signal),
    };
    // Closing discards what has not been sent, so that is left to the other end.
    const conclude = async (reply: Reply) => {
      await channel.write(encodeReply(reply));
      await aborted(channel.closed);
    };
    switch (request.type) {
      case "search":
        return serveSearch(channel, request.query, asking);
      case "fetch":
        return serveFetch(channel, request, asking);
      case "list": {
        if (link) this.#publishers.renew(holderOf(request.token), link.peer);
        const refused = (reason: string) => log.warn({ reason }, "refused to insert into GNUnet");
        return conclude(await serveListing(channel, request, { ...this.#parts, owner, refused }));
      }
      case "withdraw":
        await listings.withdraw(request.token);
        return conclude("done");
      default:
        throw new Error("no channel begins with that request");
    }
  }

  /** What is published in the relay's own home goes the way of anyone's, and at its own level. */
  #listOwn(lifetime: AbortSignal): Promise<never> {
    const open = (signal: AbortSignal) => {
      const [near, far] = loopback(signal);
      this.#serve(far).catch((error: unknown) => far.close(toError(error)));
      return Promise.resolve(near);
    };
    const publisher = { ...this.#parts, ownerKey: this.#secret("owner"), isBridge: true };
    return keepListed(publisher, { id: this.#parts.overlay.links.self, open }, lifetime);
  }

  async #mirrorForever(lifetime: AbortSignal): Promise<never> {
    const { sockets, overlay, clock } = this.#parts;
    const backoff = new Backoff(FIRST_RETRY, LONGEST_RETRY);
    const parts = {
      ...this.#parts,
      links: overlay.links,
      publisherOf: ({ name }: { name: string }) => this.#publishers.get(name),
    };
    for (;;) {
      const reason = await scoped(lifetime, async (signal) => {
        const datastore = await Datastore.open(sockets.datastore, clock, signal);
        this.#report("datastore");
        const mirrored = new Mirror(parts, new Rows(datastore, this.#secret("stamp"))).run(datastore.closed);
        const closing = (error: unknown) => datastore.close(toError(error));
        await Promise.all(
          [mirrored, parts.migrants.insertInto(datastore)].map((work) => work.catch(closing)),
        );
        return datastore.closed.reason as unknown;
      }).catch((error: unknown) => error);
      lifetime.throwIfAborted();
      this.#report("datastore", reason);
      await sleep(clock, backoff.next(), lifetime);
    }
  }

  #secret(purpose: string) {
    return new Uint8Array(
      createHmac("sha256", this.#parts.privateKey.raw).update(`veldt-bridge-${purpose}`).digest(),
    );
  }

  /** Only changes are logged. */
  #report(service: keyof Sockets, error?: unknown): void {
    const { log, sockets } = this.#parts;
    const reachable = error === undefined;
    if (this.#reachable.get(service) === reachable) return;
    this.#reachable.set(service, reachable);
    const place = { service, socket: sockets[service] };
    if (reachable) log.info(place, "attached to GNUnet");
    else log.warn({ ...place, reason: adviceFor(error) }, "GNUnet is out of reach, and will be tried again");
  }
}

function adviceFor(error: unknown): string {
  const { code } = error as { code?: string };
  if (code === "ENOENT" || code === "ECONNREFUSED") return "it is not running. Start it with gnunet-arm -s";
  return code === "EACCES"
    ? "the relay's user may not open its socket. Add it to GNUnet's group"
    : reasonOf(error);
}
