/**
 * Finds the address of one DHT key, and opens a way to it through NATs.
 *
 * The nodes around the key report where they see it. Asking there is enough if each NAT keeps one port for all
 * destinations, since the other side does the same. If the reports differ, NAT pings through those nodes show that
 * the other side is trying too, and both then guess ports near the reported ones.
 */
import { onAbort } from "../../async/abort.ts";
import { Backoff } from "../../async/backoff.ts";
import { BoundedMap } from "../../async/bounded-map.ts";
import { every, SECOND } from "../../async/clock.ts";
import { equal, mapKey, type Bytes } from "../../bytes/bytes.ts";
import { Reader } from "../../bytes/reader.ts";
import { byDistance, MAX_LISTED, type Address, type Contact } from "../contacts.ts";
import type { ToxContext } from "../context.ts";
import { packet, Routed } from "../packets.ts";
import { REQUEST_ID_SIZE } from "../pending.ts";
import type { Reach } from "../reach.ts";
import type { Dht } from "./dht.ts";
import { Closest } from "./table.ts";

const NAT_PING = { request: 0, response: 1 };
const PUNCH_INTERVAL = 3 * SECOND;
const PORTS_PER_PUNCH = 48;
/** Guessing starts over after this many, since by then the NAT has moved on. */
const MAX_GUESSES = 20 * PORTS_PER_PUNCH;
const MAX_REPORTS = 8;

export class Search {
  readonly #context: ToxContext;
  readonly #dht: Dht;
  readonly #reach: Reach;
  readonly #key: Bytes;
  readonly #table: Closest;
  /** Where each node that knows the key has seen it. */
  readonly #reports = new BoundedMap<string, { witness: Contact; seenAt: Contact }>(MAX_REPORTS);
  readonly #rounds = new Backoff(SECOND, 30 * SECOND, () => 0);
  #nextRoundAt = 0;
  #nextPingAt = 0;
  #pingId: Bytes | undefined;
  #guesses = 0;

  /** Calls `found` whenever the key's holder answers, until `signal` aborts. */
  constructor(
    context: ToxContext,
    { dht, reach }: { dht: Dht; reach: Reach },
    key: Bytes,
    found: (address: Address) => void,
    signal: AbortSignal,
  ) {
    this.#context = context;
    this.#dht = dht;
    this.#reach = reach;
    this.#key = key;
    this.#table = new Closest(context.clock, key);
    dht.searches.add(this.#table);
    const releases = [
      () => dht.searches.delete(this.#table),
      every(context.clock, SECOND, () => this.#tick()),
      dht.rpc.answered.on(({ node, listed }) => {
        if (equal(node.key, key)) found(node);
        const seenAt = listed.find((other) => equal(other.key, key));
        if (seenAt && reach.permits(seenAt)) this.#reports.renew(mapKey(node.key), { witness: node, seenAt });
      }),
      dht.requested.on(({ sender, data }) => {
        if (data[0] === Routed.natPing && equal(sender, key)) this.#onNatPing(data);
      }),
    ];
    for (const release of releases) onAbort(signal, release);
    this.#tick();
  }

  /** Sends a DHT request to the key's holder, through the nodes that know it. */
  request(data: Bytes): void {
    const direct = this.#table.get(this.#key);
    const through = direct ? [direct] : [...this.#reports.values()].map(({ witness }) => witness);
    if (through.length > 0) this.#dht.request(this.#key, data, through);
  }

  #tick(): void {
    if (this.#table.get(this.#key)) return;
    const now = this.#context.clock.now();
    if (now >= this.#nextRoundAt) {
      this.#nextRoundAt = now + this.#rounds.next();
      const guides = byDistance(this.#key, this.#dht.neighbours()).slice(0, 2 * MAX_LISTED);
      for (const guide of guides) this.#dht.ask(guide, this.#key);
    }
    if (this.#reports.size === 0 || now < this.#nextPingAt) return;
    this.#nextPingAt = now + PUNCH_INTERVAL;
    this.#pingId = this.#context.random(REQUEST_ID_SIZE);
    this.request(packet(Routed.natPing, packet(NAT_PING.request, this.#pingId)));
  }

  #onNatPing(data: Bytes): void {
    const reader = new Reader(data.subarray(1), "NAT ping");
    const [kind, id] = [reader.u8(), reader.bytes(REQUEST_ID_SIZE)];
    reader.end();
    if (kind === NAT_PING.request) {
      this.request(packet(Routed.natPing, packet(NAT_PING.response, id)));
    } else if (kind === NAT_PING.response && this.#pingId && equal(id, this.#pingId)) {
      this.#pingId = undefined;
      this.#punch();
    }
  }

  #punch(): void {
    const seen = [...this.#reports.values()].map(({ seenAt }) => seenAt);
    const byHost = seen.map(({ host }) => seen.filter((other) => other.host === host));
    const [agreed = []] = byHost.sort((a, b) => b.length - a.length);
    const places = [...new Map(agreed.map((place) => [place.port, place])).values()];
    for (const place of places) this.#dht.rpc.ping(place);
    if (places.length < 2) return;

    for (let count = 0; count < PORTS_PER_PUNCH; count++) {
      const guess = this.#guesses++ % MAX_GUESSES;
      const place = places[guess % places.length];
      if (!place) continue;
      const step = Math.floor(guess / places.length);
      const port = (place.port + (step % 2 === 0 ? 1 : -1) * ((step >> 1) + 1)) & 0xffff;
      if (this.#reach.permits({ ...place, port })) this.#dht.rpc.ping({ ...place, port });
    }
  }
}
