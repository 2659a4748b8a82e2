import { sha256 } from "@noble/hashes/sha2.js";
import { base32 } from "multiformats/bases/base32";
import { CID } from "multiformats/cid";
import { create as createDigest } from "multiformats/hashes/digest";
import { scoped, sleep, within } from "../async/abort.ts";
import { Backoff } from "../async/backoff.ts";
import { BoundedMap } from "../async/bounded-map.ts";
import { MINUTE, SECOND, type Clock } from "../async/clock.ts";
import { Emitter } from "../async/emitter.ts";
import { toBase32 } from "../bytes/base32.ts";
import type { Bytes } from "../bytes/bytes.ts";
import { utf8 } from "../bytes/bytes.ts";
import { parseUri } from "../formats/uri.ts";
import { peerOf, relaysOf } from "./addresses.ts";
import type { Node } from "./node.ts";

const QUERY_TIMEOUT = 20 * SECOND;
const MAX_HINTS = 1000;
const SHA2_256 = 0x12;
const RAW = 0x55;

/** Someone who says they hold a file. */
export interface Provider {
  peer: string;
  /** The relays through which it takes calls; none if it is a relay itself. */
  relays: string[];
}

/**
 * Who holds what, through kad-dht's provider records. A record's key is a hash of the topic, so those who store it
 * cannot use it to ask for the file. kad-dht understands no other hash there than SHA-256.
 */
export class Providers {
  readonly #node: Node;
  readonly #clock: Clock;
  readonly #lifetime: AbortSignal;
  readonly #announced = new Set<string>();
  readonly #due = new Set<string>();
  readonly #hints = new BoundedMap<string, { publicKey: Bytes; until: number }>(MAX_HINTS);
  readonly #queued = new Emitter();

  constructor(node: Node, clock: Clock, lifetime: AbortSignal) {
    this.#node = node;
    this.#clock = clock;
    this.#lifetime = lifetime;
    this.#publishForever().catch(() => undefined);
  }

  /** kad-dht renews the record by itself. */
  announce(topic: string): void {
    if (this.#announced.has(topic)) return;
    this.#announced.add(topic);
    this.#due.add(topic);
    this.#queued.emit();
  }

  /** Records cannot be taken back; they lapse. */
  async retract(topic: string): Promise<void> {
    this.#due.delete(topic);
    if (this.#announced.delete(topic)) await this.#node.services.dht.cancelReprovide(keyOf(topic));
  }

  /** Announces everything again, for relays that may not have heard it. */
  repeat(): void {
    for (const topic of this.#announced) this.#due.add(topic);
    this.#queued.emit();
  }

  /** Takes the peer that signed a LOC URI for a provider of its file, until the URI expires. Other URIs say nothing. */
  hint(text: string): void {
    const uri = parseUri(text);
    if (uri.kind !== "loc") return;
    this.#hints.set(toBase32(uri.query), { publicKey: uri.peer, until: uri.expiresSeconds * SECOND });
  }

  /** The public key of the peer that a LOC URI named for `topic`, until that expires. */
  hintedKey(topic: string): Bytes | undefined {
    const hint = this.#hints.get(topic);
    return hint && hint.until > this.#clock.now() ? hint.publicKey : undefined;
  }

  /** Reports providers as they are found, some more than once, and resolves when the DHT has no more. */
  find(topic: string, found: (provider: Provider) => void, signal: AbortSignal): Promise<void> {
    const publicKey = this.hintedKey(topic);
    if (publicKey) found({ peer: peerOf({ publicKey }), relays: [] });
    return within(this.#clock, QUERY_TIMEOUT, signal, async (query) => {
      let answers = 0;
      for await (const event of this.#node.services.dht.findProviders(keyOf(topic), { signal: query })) {
        // kad-dht's own `PROVIDER` event would pass on only the first answer about each, which may be the stalest.
        if (event.name !== "PEER_RESPONSE") continue;
        if (!event.from.equals(this.#node.peerId)) answers++;
        for (const provider of event.providers) {
          if (!provider.id.equals(this.#node.peerId))
            found({ peer: provider.id.toString(), relays: relaysOf(provider) });
        }
      }
      if (answers === 0) throw new Error("no relay answered");
    });
  }

  async #publishForever(): Promise<never> {
    const backoff = new Backoff(SECOND, MINUTE);
    const next = () => this.#node.getMultiaddrs().length > 0 && this.#due.values().next().value;
    for (;;) {
      const topic = await this.#queued.until(next, this.#lifetime);
      this.#due.delete(topic);
      if (await this.#publish(topic)) {
        backoff.reset();
        continue;
      }
      if (this.#announced.has(topic)) this.#due.add(topic);
      await scoped(this.#lifetime, (signal) =>
        Promise.race([sleep(this.#clock, backoff.next(), signal), this.#queued.next(signal)]),
      );
    }
  }

  /** Whether the record is now where it can be found. A relay's own store is such a place. */
  #publish(topic: string): Promise<boolean> {
    const { dht } = this.#node.services;
    return within(this.#clock, QUERY_TIMEOUT, this.#lifetime, async (signal) => {
      let stored = dht.getMode() === "server";
      for await (const event of dht.provide(keyOf(topic), { signal })) {
        stored ||= event.name === "PEER_RESPONSE" && event.messageName === "ADD_PROVIDER";
      }
      return stored;
    }).catch(() => false);
  }
}

/** How kad-dht names a topic in its store. */
export function recordKeyOf(topic: string): string {
  return base32.baseEncode(keyOf(topic).multihash.bytes);
}

function keyOf(topic: string): CID {
  return CID.createV1(RAW, createDigest(SHA2_256, sha256(utf8(topic))));
}
