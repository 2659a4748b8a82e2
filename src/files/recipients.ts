import type { Channel } from "../net/channel.ts";
import type { Context } from "./context.ts";
import { decodeOpen, EXCHANGE } from "./exchange/messages.ts";
import { serveTopic, type Library } from "./exchange/serve.ts";
import type { Recipient } from "./views.ts";

/** Serves the catalog from a tab or a command, and knows who is fetching what. */
export class Recipients {
  readonly #context: Context;
  readonly #other: Library | undefined;
  readonly #active = new Map<Recipient, string>();

  constructor(context: Context, other?: Library) {
    this.#other = other;
    this.#context = context;
  }

  start(): Promise<void> {
    return this.#context.network.links.handle(EXCHANGE, (channel, peer) => this.#serve(channel, peer));
  }

  of(topic: string): Recipient[] {
    return [...this.#active].filter((entry) => entry[1] === topic).map(([recipient]) => ({ ...recipient }));
  }

  async #serve(channel: Channel, peer: string): Promise<void> {
    const { network, jobs, changed } = this.#context;
    const { topic, forwardTo } = decodeOpen(await channel.read());
    if (forwardTo) throw new Error("only relays forward");
    const library =
      this.#other && (await this.#other.catalog.lookup(topic)).length > 0 ? this.#other : this.#context;
    // Relays download nothing for themselves.
    const recipient: Recipient = {
      route: network.links.to(peer)?.role === "relay" ? "forwarded" : "direct",
      sentBytes: 0,
    };
    this.#active.set(recipient, topic);
    changed();
    try {
      await serveTopic(channel, topic, library, async (bytes, signal) => {
        await jobs.sending.take(bytes, signal);
        recipient.sentBytes += bytes;
        changed("progress");
      });
    } finally {
      this.#active.delete(recipient);
      changed();
    }
  }
}
