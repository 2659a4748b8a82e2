import { onAbort } from "../async/abort.ts";
import type { Clock } from "../async/clock.ts";
import type { Hello } from "../formats/hello.ts";
import { peerOf } from "../net/addresses.ts";
import type { Channel } from "../net/channel.ts";
import { urlsOf } from "../net/endpoints.ts";
import type { Link } from "../net/link/link.ts";
import type { Overlay } from "../net/overlay/overlay.ts";
import type { Scope } from "../net/scope.ts";
import { LinkWire, R5N } from "./link-wire.ts";
import type { Inbox, Underlay, Wire } from "./underlay.ts";

/** Links that are dialled for routing's sake: four for each bucket that a network of 65,000 relays fills. */
const MAX_HELD_LINKS = 64;

/** Makes a neighbour of every peer that the overlay has a link to. */
export class LinkUnderlay implements Underlay {
  readonly #overlay: Overlay;
  readonly #clock: Clock;
  readonly #wires = new WeakMap<Link, LinkWire>();
  /** The relays that were dialled from here, and whose links stay open however idle they are. */
  readonly #held = new Set<string>();

  constructor(overlay: Overlay, clock: Clock) {
    this.#overlay = overlay;
    this.#clock = clock;
  }

  async start(attach: (wire: Wire) => Inbox, signal: AbortSignal): Promise<void> {
    const { links } = this.#overlay;
    const serve = async (link: Link, channel: Channel) => {
      const key = link.connection.remotePeer.publicKey;
      if (key?.type !== "Ed25519") throw new Error("R5N needs an Ed25519 key");
      const wire =
        this.#wires.get(link) ?? new LinkWire(link, new Uint8Array(key.raw), channel, this.#clock, attach);
      this.#wires.set(link, wire);
      await wire.listen(channel);
    };
    const open = async (link: Link) => {
      const channel = await link.open({ ...R5N, incidental: !this.#held.has(link.peer) }, signal);
      await serve(link, channel).finally(() => channel.close());
    };
    // It fails if the other end has not started its DHT yet, and then that end opens the channel when it does.
    const greet = (link: Link) => void open(link).catch(() => undefined);

    await links.handle(R5N, (channel, _, link) => serve(link, channel));
    for (const link of links.all()) greet(link);
    onAbort(
      signal,
      links.opened.on((link) => {
        if (link.dialled) greet(link);
      }),
    );
  }

  connect(hello: Hello, floor: Scope): boolean {
    if (urlsOf(hello).length === 0) return false;
    const peer = peerOf(hello);
    if (this.#held.has(peer) || this.#held.size >= MAX_HELD_LINKS) return true;
    this.#held.add(peer);
    this.#hold(peer, hello, floor)
      .catch(() => undefined)
      .finally(() => this.#held.delete(peer));
    return true;
  }

  /** The book and the dialler apply the same rules to it as to a HELLO that came by gossip. */
  async #hold(peer: string, hello: Hello, floor: Scope): Promise<void> {
    const { book, dialer, links, lifetime } = this.#overlay;
    book.learn(hello, floor);
    await dialer.connect(peer, lifetime);
    await links.changed.until(() => !links.to(peer), lifetime);
  }
}
