import { circuitRelayTransport } from "@libp2p/circuit-relay-v2";
import { webRTC } from "@libp2p/webrtc";
import type { Clock } from "../async/clock.ts";
import { Emitter } from "../async/emitter.ts";
import { formatHelloUrl } from "../formats/hello.ts";
import type { Store } from "../store/store.ts";
import { parsePeerId } from "./addresses.ts";
import { normaliseRelay, parseBootstrap } from "./bootstrap.ts";
import { checkConnection } from "./check.ts";
import { Circuits } from "./circuits.ts";
import { authority } from "./endpoints.ts";
import type { CheckReport } from "./findings.ts";
import type { Link } from "./link/link.ts";
import type { Links } from "./link/links.ts";
import { Overlay } from "./overlay/overlay.ts";
import type { Uplink } from "./overlay/uplink.ts";
import type { Platform } from "./platform.ts";
import type { Providers } from "./providers.ts";
import { permits } from "./scope.ts";
import type { ConnectionView, NetworkSettings, NetworkView, OverlayMap } from "./views.ts";

/** Enough to carry on when a relay fails, and then another. */
const TARGET_RELAYS = 3;
const MAX_VISITS = 4;
/** Every WebRTC stack takes 64 KiB. libp2p allows for framing only as much as a quarter of that needs. */
const WEBRTC_MESSAGE_BYTES = 64 * 1024 - 16;
/** More STUN servers only slow ICE down. */
const MAX_STUN_SERVERS = 2;

export interface NetworkOptions {
  /** The first relay: a URL or a HELLO URL. */
  relay: string;
  /** Whether a link named it, and not this peer's user. */
  fromLink?: boolean;
  platform: Platform;
  clock: Clock;
}

/** A tab's or a command's place in the network. Its identity is new each time, so nothing ties two runs together. */
export class Network {
  readonly changed = new Emitter();
  readonly links: Links;
  readonly providers: Providers;
  readonly circuits: Circuits;
  readonly #options: NetworkOptions;
  readonly #overlay: Overlay;
  #visited: string[] = [];
  #settings: NetworkSettings = { relays: [], blocked: [], mappable: false };

  /** Resolves without waiting for a relay. */
  static async start(options: NetworkOptions): Promise<Network> {
    normaliseRelay(options.relay);
    const late: { network?: Network } = {};
    // Left unset, `iceServers` names four outside companies.
    const rtcConfiguration = () => ({ iceServers: late.network?.stunServers() ?? [] });
    const overlay = await Overlay.create({
      ...options,
      role: "peer",
      target: TARGET_RELAYS,
      // Nobody can dial a tab. What it may be pointed at depends only on who does the pointing.
      exposure: () => "machine",
      reachableAt: () => late.network?.circuits.reachableAt() ?? [],
      transports: [
        circuitRelayTransport({ reservationConcurrency: 16 }),
        ...(options.platform.webRtc
          ? [webRTC({ rtcConfiguration, dataChannel: { maxMessageSize: WEBRTC_MESSAGE_BYTES } })]
          : []),
      ],
    });
    late.network = new Network(overlay, options);
    await overlay.start([options.relay]);
    return late.network;
  }

  private constructor(overlay: Overlay, options: NetworkOptions) {
    this.#options = options;
    this.#overlay = overlay;
    this.links = overlay.links;
    this.providers = overlay.providers;
    this.circuits = new Circuits(overlay.node, () => this.relays(), options.clock, overlay.lifetime);
    this.circuits.changed.on(() => this.providers.repeat());
    for (const source of [overlay.links, overlay.topology]) {
      source.changed.on(() => {
        this.circuits.reserve();
        this.changed.emit();
      });
    }
  }

  /** For protocols that need more of it than its links. */
  get overlay(): Overlay {
    return this.#overlay;
  }

  get platform(): Platform {
    return this.#options.platform;
  }

  /** Whether a link's author has had a say in who this peer's neighbours are. It stays so until the network stops. */
  get followsLink(): boolean {
    return this.#options.fromLink === true || this.#visited.length > 0;
  }

  /** Keeps the hostlists that are learned in `store`, apart from those of networks that other relays lead to. */
  remember(store: Store): Promise<void> {
    return this.#overlay.hostlists.remember(store, parseBootstrap(this.#options.relay).url.href);
  }

  /** Throws, and changes nothing, if a relay or a peer id cannot be read. Returns the settings as they now stand. */
  configure(change: Partial<NetworkSettings>): NetworkSettings {
    const { reputation, tracer } = this.#overlay;
    const { relays, blocked, mappable } = { ...this.#settings, ...change };
    const settings = {
      relays: [...new Set(relays.map(normaliseRelay))].filter(
        (relay) => relay !== normaliseRelay(this.#options.relay),
      ),
      blocked: [...new Set(blocked.map(parsePeerId))],
      mappable,
    };
    this.#settings = settings;
    reputation.block(settings.blocked);
    tracer.setMappable(mappable);
    this.#nameRelays();
    return settings;
  }

  /**
   * Links to a link's relay for this run, if it is one of this peer's own or others are `allowed`, and says whether
   * that is so. Throws if it cannot be read.
   */
  visit(text: string, allowed: boolean): boolean {
    const relay = normaliseRelay(text);
    if ([normaliseRelay(this.#options.relay), ...this.#settings.relays].includes(relay)) return true;
    if (!allowed) return false;
    // Or later runs would take that relay, and those that it tells of, for a part of the first one's network.
    this.#overlay.hostlists.stopSaving();
    this.#visited = [...this.#visited.filter((other) => other !== relay), relay].slice(-MAX_VISITS);
    this.#nameRelays();
    return true;
  }

  /** Dials the named relays that are not linked now, rather than when their turn comes. */
  reconnect(): void {
    for (const uplink of this.#overlay.topology.uplinks.values()) uplink.retry();
  }

  /** The relays that this peer stays linked to, and is linked to now. */
  relays(): string[] {
    return this.#overlay.topology.kept();
  }

  /** The relay to leave copies with: the first named one that can be reached, or failing those, any. */
  homeRelay(signal: AbortSignal): Promise<string> {
    return this.changed.until(() => {
      const { state, peer } = this.#home();
      return state.phase === "unreachable" ? this.relays()[0] : this.links.to(peer ?? "")?.peer;
    }, signal);
  }

  /** Links to any relay of the network, finding its HELLO first if need be. */
  async reach(relay: string, signal: AbortSignal): Promise<void> {
    await this.#overlay.dialer.connect(relay, signal);
  }

  trace(hops: number, signal: AbortSignal): Promise<OverlayMap> {
    return this.#overlay.tracer.trace(hops, signal);
  }

  check(signal: AbortSignal): Promise<CheckReport> {
    return checkConnection(this.#home().bootstrap, this.#options, signal);
  }

  view(): NetworkView {
    const { topology, hostlists } = this.#overlay;
    const home = this.#home();
    return {
      self: this.links.self,
      relayUrl: home.bootstrap.url.href,
      relay: this.relays().length > 0 ? { phase: "connected" } : home.state,
      named: [...topology.uplinks].map(([text, { bootstrap, state, peer }]) => {
        return {
          setting: this.#settings.relays.find((each) => each === text),
          url: bootstrap.url.href,
          state,
          peer,
        };
      }),
      connections: this.links.all().map((link) => this.#describe(link)),
      hostlists: hostlists.view(),
      settings: this.#settings,
    };
  }

  stunServers(): RTCIceServer[] {
    const servers = this.relays().flatMap((relay) => {
      const offered = this.#overlay.dialer.contact(relay)?.udp.stun ?? [];
      const server = offered.find(({ host }) => host === this.links.to(relay)?.host) ?? offered[0];
      // A server on this machine would only repeat the address that ICE knows already.
      return server && permits("private", server.host) ? `stun:${authority(server.host, server.port)}` : [];
    });
    return servers.slice(0, MAX_STUN_SERVERS).map((urls) => ({ urls }));
  }

  stop(): Promise<void> {
    return this.#overlay.stop();
  }

  #nameRelays(): void {
    this.#overlay.topology.name([this.#options.relay, ...this.#settings.relays, ...this.#visited]);
  }

  #home(): Pick<Uplink, "bootstrap" | "state" | "peer"> {
    const uplinks = [...this.#overlay.topology.uplinks.values()];
    const home = uplinks.find(({ state }) => state.phase !== "unreachable") ?? uplinks[0];
    return (
      home ?? {
        bootstrap: parseBootstrap(this.#options.relay),
        state: { phase: "connecting" },
        peer: undefined,
      }
    );
  }

  #describe({ peer, role, transport, roundTrip, sent, received }: Link): ConnectionView {
    const { book, dialer, reputation } = this.#overlay;
    const hello = book.get(peer)?.hello;
    return {
      peer,
      role,
      transport,
      roundTrip,
      sentBytes: sent.bytes,
      receivedBytes: received.bytes,
      sendRate: sent.bytesPerSecond,
      receiveRate: received.bytesPerSecond,
      score: reputation.score(peer),
      url: dialer.contact(peer)?.urls[0]?.href,
      hello: hello && formatHelloUrl(hello),
    };
  }
}
