/** Peer ids and multiaddrs: the names by which libp2p knows what Veldt knows from HELLOs. */
import { publicKeyFromRaw } from "@libp2p/crypto/keys";
import type { PeerInfo, PrivateKey } from "@libp2p/interface";
import { peerIdFromPublicKey, peerIdFromString } from "@libp2p/peer-id";
import { multiaddr, type Multiaddr } from "@multiformats/multiaddr";
import { malformed } from "../errors/error.ts";
import type { Hello, Signer } from "../formats/hello.ts";
import { isIp } from "./scope.ts";
import type { TransportName } from "./views.ts";

/**
 * All that libp2p and the DHT are told of where a relay is. They pass addresses on unsigned, and would dial
 * whatever they were given; this one means "by its HELLO".
 */
export const BY_HELLO = multiaddr("/dns/hello.invalid");

export function peerOf({ publicKey }: Pick<Hello, "publicKey">): string {
  return peerIdFromPublicKey(publicKeyFromRaw(publicKey)).toString();
}

export function parsePeerId(text: string): string {
  try {
    return peerIdFromString(text.trim()).toString();
  } catch (cause) {
    throw malformed("peer id", "it should have 52 characters and start with 12D3KooW", { cause });
  }
}

export function signerOf(key: PrivateKey): Signer {
  return {
    publicKey: new Uint8Array(key.publicKey.raw),
    sign: async (message) => new Uint8Array(await key.sign(message)),
  };
}

/** `rest` is what follows the host, such as `/tcp/443/ws`. */
export function addressAt(host: string, rest: string): Multiaddr {
  const kind = isIp(host) ? (host.includes(":") ? "ip6" : "ip4") : "dns";
  return multiaddr(`/${kind}/${host.replace(/%.*/, "")}${rest}`);
}

/** The host at the other end. A connection that was signalled through a circuit does not say. */
export function remoteHostOf(address: Multiaddr): string | undefined {
  const [first] = address.getComponents();
  return first && /^(ip|dns)/.test(first.name) && !circuitRelayOf(address) ? first.value : undefined;
}

export function circuitAt(relay: string): Multiaddr {
  return multiaddr(`/p2p/${relay}/p2p-circuit`);
}

/** The relay through which a circuit address leads. */
function circuitRelayOf(address: Multiaddr): string | undefined {
  const components = address.getComponents();
  const circuit = components.findIndex(({ name }) => name === "p2p-circuit");
  return circuit > 0 && components[circuit - 1]?.name === "p2p" ? components[circuit - 1]?.value : undefined;
}

export function isByHello(address: Multiaddr): boolean {
  return remoteHostOf(address) === remoteHostOf(BY_HELLO);
}

/** The relays through which a peer takes calls; none if it is a relay itself. */
export function relaysOf({ multiaddrs }: PeerInfo): string[] {
  if (multiaddrs.some(isByHello)) return [];
  return [...new Set(multiaddrs.flatMap((address) => circuitRelayOf(address) ?? []))];
}

export function transportOf(address: Multiaddr): TransportName {
  const names = address.getComponents().map(({ name }) => name);
  if (names.some((name) => name.startsWith("webrtc"))) return "WebRTC";
  if (names.includes("webtransport")) return "HTTP/3";
  return names.includes("ws") ? "WebSocket" : "Long polling";
}
