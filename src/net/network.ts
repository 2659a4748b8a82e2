import type { Clock } from "../async/clock.ts";
import { Emitter } from "../async/emitter.ts";
import { isLocalHost, transportOf } from "./addresses.ts";
import type { ClientTransports } from "./client-transports.ts";
import { Links } from "./links.ts";
import { createNode, type Node } from "./node.ts";
import { Providers } from "./providers.ts";
import { Uplink } from "./uplink.ts";
import type { NetworkView } from "./views.ts";

export interface NetworkOptions extends ClientTransports {
  relayUrl: URL;
  clock: Clock;
}

/** A tab's or a command's place in the network. Its identity is new each time, so nothing ties two runs together. */
export class Network {
  readonly changed = new Emitter();
  readonly links: Links;
  readonly providers: Providers;
  readonly #node: Node;
  readonly #relayUrl: URL;
  readonly #uplink = new Uplink();
  readonly #lifetime = new AbortController();

  /** Resolves without waiting for the relay. */
  static async start(options: NetworkOptions): Promise<Network> {
    const node = await createNode({
      ...options,
      role: "client",
      local: isLocalHost(options.relayUrl.hostname),
    });
    await node.start();
    return new Network(node, options);
  }

  private constructor(node: Node, { relayUrl, clock }: NetworkOptions) {
    const { signal } = this.#lifetime;
    this.#node = node;
    this.#relayUrl = relayUrl;
    this.links = new Links(node, signal);
    this.providers = new Providers(node, clock, signal);
    this.links.changed.on(() => this.changed.emit());
    this.#uplink.changed.on(() => this.changed.emit());
    this.#uplink.run(relayUrl, node, this.links, clock, signal).catch(() => undefined);
  }

  /** The connected relays. */
  relays(): string[] {
    const { relay } = this.#uplink;
    return relay && this.links.to(relay) ? [relay] : [];
  }

  /** The relay to leave copies with, once one is connected. */
  homeRelay(signal: AbortSignal): Promise<string> {
    return this.changed.until(() => this.relays()[0], signal);
  }

  /** Resolves when `relay` is connected. */
  async reach(relay: string, signal: AbortSignal): Promise<void> {
    await this.changed.until(() => this.links.to(relay), signal);
  }

  view(): NetworkView {
    const relays = this.relays();
    return {
      self: this.links.self,
      relayUrl: this.#relayUrl.href,
      relay: this.#uplink.state,
      connections: this.links.all().map(({ remotePeer, remoteAddr }) => ({
        peer: remotePeer.toString(),
        role: relays.includes(remotePeer.toString()) ? "relay" : "peer",
        transport: transportOf(remoteAddr),
      })),
    };
  }

  async stop(): Promise<void> {
    this.#lifetime.abort();
    await this.#node.stop();
  }
}
