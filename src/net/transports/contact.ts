import type { Hello } from "../../formats/hello.ts";
import { peerOf } from "../addresses.ts";
import { endpointsOf, hostOf, type UdpEndpoint } from "../endpoints.ts";
import { isIp, permits, type Scope } from "../scope.ts";

/** Of one kind. A HELLO can list many more, and all of them are tried at once. */
const MAX_ENDPOINTS = 3;

/** Where to try a relay. */
export interface Contact {
  peer: string;
  urls: URL[];
  udp: Record<UdpEndpoint["kind"], UdpEndpoint[]>;
  floor: Scope;
}

/**
 * `via` is the URL by which a person named the relay. A relay behind a tunnel or a NAT does not know that address,
 * so its ports are tried on that host as well.
 */
export function contactOf(hello: Hello, floor: Scope, via?: URL): Contact {
  const endpoints = endpointsOf(hello).filter((each) =>
    permits(floor, each.kind === "http" ? hostOf(each.url) : each.host),
  );
  const udpOf = (kind: UdpEndpoint["kind"]) => {
    const isOfKind = (each: { kind: string }): each is UdpEndpoint => each.kind === kind;
    const advertised = endpoints.filter(isOfKind);
    const host = via && hostOf(via);
    // A browser's WebRTC takes no host names.
    if (host === undefined || (kind === "webrtc" && !isIp(host))) return advertised.slice(0, MAX_ENDPOINTS);
    const there = advertised.filter((each) => each.host === host);
    if (there.length > 0) return there.slice(0, MAX_ENDPOINTS);
    const all = endpointsOf(hello).filter(isOfKind);
    const moved = all.filter((each) => each.host === all[0]?.host).map((each) => ({ ...each, host }));
    return [...moved, ...advertised].slice(0, MAX_ENDPOINTS);
  };
  const urls = via ? [via] : endpoints.flatMap((each) => (each.kind === "http" ? each.url : []));
  return {
    peer: peerOf(hello),
    urls: urls.slice(0, MAX_ENDPOINTS),
    udp: { webtransport: udpOf("webtransport"), webrtc: udpOf("webrtc"), stun: udpOf("stun") },
    floor,
  };
}
