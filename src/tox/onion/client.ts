/**
 * Makes us findable by our long-term key, finds friends by theirs, and carries short data to them.
 *
 * That data is boxed twice: from a one-off key to the data key that the friend announced, and inside that,
 * after our long-term key, between the two long-term keys.
 */
import { onAbort } from "../../async/abort.ts";
import { every, MINUTE, SECOND } from "../../async/clock.ts";
import { Emitter } from "../../async/emitter.ts";
import { Allowance } from "../../async/rate.ts";
import { concat, type Bytes } from "../../bytes/bytes.ts";
import { Reader } from "../../bytes/reader.ts";
import { guarded, type ToxContext } from "../context.ts";
import { KEY_SIZE, KeyPair, NONCE_SIZE, open, seal } from "../crypto.ts";
import { Packet, packet } from "../packets.ts";
import { Pending, REQUEST_ID_SIZE } from "../pending.ts";
import type { Reach } from "../reach.ts";
import { Lookup, type Host, type Network } from "./lookup.ts";
import { Paths, type Hops } from "./paths.ts";
import { Standing } from "./store.ts";

const TICK = 500;
const HOSTS = { self: 12, friend: 8 };
/** A way back breaks when any of its hops leaves, and only asking again reveals that. */
const ANNOUNCE_INTERVAL = { announced: 15 * SECOND, refused: 3 * SECOND };
/** A friend who comes online looks for us, so the longer one has been away, the less often we look. */
const SEARCH_INTERVAL = { least: SECOND, most: 4 * MINUTE, share: 1 / 4 };
const ANSWER_LIFETIME = 10 * SECOND;

/** The search for one friend. */
export interface Seeker {
  /** Returns false if the friend has not been found. */
  send(data: Bytes): boolean;
}

export class OnionClient {
  /** Fires when `announced` changes. */
  readonly changed = new Emitter();
  /** From the holder of a long-term key, who need not be a friend. */
  readonly received = new Emitter<{ sender: Bytes; data: Bytes }>();
  readonly #context: ToxContext;
  readonly #keys: KeyPair;
  readonly #dataKeys: KeyPair;
  readonly #searching: Network;
  readonly #announcing: Lookup;
  readonly #searches = new Set<Lookup>();
  /** For all friends together, so that a long list does not flood the first hop. */
  readonly #allowance: Allowance;
  #announced = false;
  #announcedAt = 0;

  constructor(context: ToxContext, keys: KeyPair, hops: Hops, reach: Reach) {
    this.#context = context;
    this.#keys = keys;
    this.#dataKeys = new KeyPair(context);
    this.#allowance = new Allowance(context.clock, 64, 25);
    const pending = new Pending<(box: Bytes) => void>(context, ANSWER_LIFETIME);
    this.#searching = { hops, reach, pending, paths: new Paths(context, hops) };
    this.#announcing = new Lookup(
      context,
      { ...this.#searching, paths: new Paths(context, hops) },
      {
        target: keys.publicKey,
        keys,
        dataKey: this.#dataKeys.publicKey,
        size: HOSTS.self,
        interval: (host) =>
          ANNOUNCE_INTERVAL[host?.standing === Standing.announced ? "announced" : "refused"],
        mayAsk: () => true,
        changed: () => this.#review(),
      },
    );

    hops.relays.onionAnswered.on((answer) => this.#onAnswer(answer));
    hops.relays.changed.on(() => this.#advance());
    for (const kind of [Packet.announceResponse, Packet.onionDataResponse])
      hops.node?.port.handle(kind, (_body, _from, answer) => this.#onAnswer(answer));
    hops.node?.dht.rpc.answered.on(() => {
      if (!this.#announced) this.#advance();
    });
    onAbort(
      context.lifetime,
      every(context.clock, TICK, () => this.#advance()),
    );
  }

  /** Whether friends can find us, which is what Tox calls being online. */
  get announced(): boolean {
    return this.#announced;
  }

  /** Looks for a friend until `signal` aborts, and calls `found` whenever another node has word of them. */
  seek(friend: Bytes, found: () => void, signal: AbortSignal): Seeker {
    const { clock } = this.#context;
    const { least, most, share } = SEARCH_INTERVAL;
    const began = clock.now();
    const lookup = new Lookup(this.#context, this.#searching, {
      target: friend,
      keys: new KeyPair(this.#context),
      size: HOSTS.friend,
      interval: () => Math.min(least + (clock.now() - Math.max(began, this.#announcedAt)) * share, most),
      mayAsk: () => !signal.aborted && this.#allowance.take(),
      changed: ({ standing }) => {
        if (standing === Standing.found && !signal.aborted) found();
      },
    });
    this.#searches.add(lookup);
    onAbort(signal, () => this.#searches.delete(lookup));
    lookup.advance();
    return { send: (data) => this.#send(friend, lookup.hosts(Standing.found), data) };
  }

  #advance(): void {
    if (this.#context.lifetime.aborted) return;
    guarded(this.#context, () => {
      this.#announcing.advance();
      this.#review();
      for (const lookup of this.#searches) lookup.advance();
    });
  }

  #review(): void {
    const announced = this.#announcing.hosts(Standing.announced).length > 0;
    if (announced === this.#announced) return;
    this.#announced = announced;
    if (announced) this.#announcedAt = this.#context.clock.now();
    this.changed.emit();
  }

  #send(friend: Bytes, hosts: Host[], data: Bytes): boolean {
    if (hosts.length === 0) return false;
    const { paths } = this.#searching;
    const nonce = this.#context.random(NONCE_SIZE);
    const inner = concat([this.#keys.publicKey, seal(this.#keys.shared(friend), nonce, data)]);
    const once = new KeyPair(this.#context);
    for (const { node, token, path } of hosts) {
      const way = paths.isUsable(path) ? path : paths.pick(true);
      guarded(this.#context, () => {
        const box = seal(once.shared(token), nonce, inner);
        if (way) paths.send(way, node, packet(Packet.onionDataRequest, friend, nonce, once.publicKey, box));
      });
    }
    return true;
  }

  #onAnswer(answer: Bytes): void {
    const body = new Reader(answer, "onion answer");
    const kind = body.u8();
    if (kind === Packet.announceResponse)
      this.#searching.pending.find(body.bytes(REQUEST_ID_SIZE))?.(body.rest());
    if (kind !== Packet.onionDataResponse) return;
    const nonce = body.bytes(NONCE_SIZE);
    const inner = open(this.#dataKeys.shared(body.bytes(KEY_SIZE)), nonce, body.rest());
    const sender = inner.bytes(KEY_SIZE);
    this.received.emit({ sender, data: open(this.#keys.shared(sender), nonce, inner.rest()).rest() });
  }
}
