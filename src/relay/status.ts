import { onAbort } from "../async/abort.ts";
import type { Clock } from "../async/clock.ts";
import type { R5n } from "../dht/r5n.ts";
import type { Keeper, KeeperLimits } from "../files/keep/keeper.ts";
import type { UdpEndpoint } from "../net/endpoints.ts";
import type { Link } from "../net/link/link.ts";
import type { Links } from "../net/link/links.ts";
import type { Overlay } from "../net/overlay/overlay.ts";
import { TRANSPORTS } from "../net/views.ts";
import type { Gate } from "./gate.ts";
import type { Status } from "./orders.ts";
import type { Presence } from "./presence.ts";
import type { RoutingRecords } from "./routing-records.ts";
import type { RunningService } from "./service.ts";
import type { Takedowns } from "./takedowns.ts";
import type { Tls } from "./tls/credentials.ts";

const UDP_SERVICES = { webtransport: "HTTP/3", webrtc: "WebRTC", stun: "STUN" } as const;

interface Parts {
  overlay: Overlay;
  presence: Presence;
  gate: Gate;
  keeper: Keeper;
  limits: KeeperLimits;
  takedowns: Takedowns;
  records: RoutingRecords;
  dht: R5n;
  udpPorts: () => Omit<UdpEndpoint, "host">[];
  /** Those that have started so far. */
  services: readonly RunningService[];
  tls?: Tls;
  contact?: string;
  clock: Clock;
}

/** Starts counting, and makes the function that tells the status. It holds figures only, and names no client or file. */
export function reportStatus(parts: Parts): () => Promise<Status> {
  const { overlay, presence, gate, keeper, limits, takedowns, records, dht, tls, contact, clock } = parts;
  const startedAt = clock.now();
  const traffic = countTraffic(overlay.links);
  return async () => {
    const { copies: kept, uploads: uploading, usedBytes } = keeper.totals;
    const { rss, heapUsed } = process.memoryUsage();
    const status: Status = {
      url: presence.url.href,
      id: overlay.links.self,
      startedAt,
      contact,
      udp: parts.udpPorts().map(({ kind, port }) => ({ service: UDP_SERVICES[kind], port })),
      certificateExpiresAt: tls?.current.notAfter,
      ...traffic(),
      maxConnections: gate.maxConnections,
      refusedTotal: { ...gate.refused },
      copies: {
        kept,
        uploading,
        usedBytes,
        freeBytes: await keeper.freeBytes(),
        quotaBytes: limits.quotaBytes,
      },
      takedowns: takedowns.list().length,
      providerRecords: records.count,
      dhtBytes: dht.stored.bytes,
      memoryBytes: rss,
      heapBytes: heapUsed,
    };
    return parts.services.reduce((all, service) => ({ ...all, ...service.status?.() }), status);
  };
}

/** The totals include what closed links carried. */
function countTraffic(links: Links) {
  const open = new Set<Link>();
  const past = { connections: 0, sent: 0, received: 0 };
  links.opened.on((link) => {
    open.add(link);
    onAbort(link.closed, () => {
      open.delete(link);
      past.connections++;
      past.sent += link.sent.bytes;
      past.received += link.received.bytes;
    });
  });
  const sum = (of: (link: Link) => number) =>
    Math.round([...open].reduce((total, link) => total + of(link), 0));

  return () => {
    const best = links.all();
    const over = (name: string) => best.filter(({ transport }) => transport === name).length;
    return {
      peers: Object.fromEntries(TRANSPORTS.map((name) => [name, over(name)])) as Status["peers"],
      relays: links.relays().length,
      connectionsTotal: past.connections + open.size,
      sentBytesTotal: past.sent + sum(({ sent }) => sent.bytes),
      receivedBytesTotal: past.received + sum(({ received }) => received.bytes),
      sentBytesPerSecond: sum(({ sent }) => sent.bytesPerSecond),
      receivedBytesPerSecond: sum(({ received }) => received.bytesPerSecond),
    } satisfies Partial<Status>;
  };
}
