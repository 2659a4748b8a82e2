/** The relay as a Tox node: for its own users over libp2p, and with a port, for every Tox program. */
import { once } from "node:events";
import { createServer, type Server } from "node:net";
import { hmac } from "@noble/hashes/hmac.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { version } from "../../../package.json";
import { aborted, within } from "../../async/abort.ts";
import { SECOND } from "../../async/clock.ts";
import { equal, utf8 } from "../../bytes/bytes.ts";
import { systemRandom } from "../../crypto/random.ts";
import { reasonOf, VeldtError } from "../../errors/error.ts";
import type { Channel } from "../../net/channel.ts";
import { authority, hostOf } from "../../net/endpoints.ts";
import { formatContact, NOWHERE, type Contact } from "../../tox/contacts.ts";
import type { ToxContext } from "../../tox/context.ts";
import { KeyPair } from "../../tox/crypto.ts";
import { startServer } from "../../tox/node.ts";
import { Reach } from "../../tox/reach.ts";
import type { Dial } from "../../tox/tcp/client.ts";
import { grant, readPurpose, splice, TOX_TUNNEL } from "../../tox/tunnel.ts";
import { anonymousStack } from "../log.ts";
import type { ToxStatus } from "../orders.ts";
import type { RelayService, ServiceParts } from "../service.ts";
import { Limits, Seats, subscriberOf } from "./limits.ts";
import { Onward } from "./onward.ts";
import {
  addressOf,
  dialTcp,
  nodeCurve,
  openSocket,
  pipeOfSocket,
  resolveContact,
  resolveHost,
  type BoundSocket,
} from "./platform.ts";
import { Backlogs, Traffic } from "./traffic.ts";

const SEATS = {
  /** An office behind one address has many clients. */
  tcp: { total: 2048, each: 64 },
  /** A client keeps up to 32 relays. */
  tunnels: { total: 4096, each: 40 },
};
/** Unsent, for all connections together. Each alone may have a megabyte or more. */
const MAX_BACKLOG_BYTES = 64 * 1024 * 1024;
const TUNNEL_PATIENCE = 10 * SECOND;
/** For `--tox 0`, where the port that UDP was given may be taken for TCP. */
const BIND_TRIES = 8;

export interface ToxOptions {
  /** Without it, only the relay's own users reach the node, and it reaches nobody. */
  port?: number;
  /** Hosts may be names. */
  nodes: Contact[];
  motd: string;
  /** Hears `HOST:PORT:KEY`, once that port is open. */
  listening: (node: string) => void;
}

export function toxService(options: ToxOptions): RelayService {
  return async (parts) => {
    const ports = options.port === undefined ? undefined : await bind(parts.host, options.port);
    const close = async () => {
      await ports?.udp.close();
      ports?.tcp.close();
    };
    try {
      const status = await serve(parts, options, ports);
      return { close, status: () => ({ tox: status() }) };
    } catch (error) {
      await close();
      throw error;
    }
  };
}

async function bind(host: string, port: number): Promise<{ udp: BoundSocket; tcp: Server }> {
  for (let tries = 1; ; tries++) {
    let udp: BoundSocket | undefined;
    try {
      udp = await openSocket(host, port);
      const tcp = createServer();
      await once(tcp.listen(udp.port, host), "listening");
      return { udp, tcp };
    } catch (cause) {
      await udp?.close();
      if (port === 0 && tries < BIND_TRIES) continue;
      const taken = (cause as { code?: string }).code === "EADDRINUSE";
      const reason = taken ? "another program has that port. Choose another with --tox" : reasonOf(cause);
      throw new VeldtError({ code: "listen-failed", address: authority(host, port), reason }, { cause });
    }
  }
}

async function serve(
  parts: ServiceParts,
  options: ToxOptions,
  ports?: { udp: BoundSocket; tcp: Server },
): Promise<() => ToxStatus> {
  const { overlay, presence, gate, clock, log } = parts;
  const context: ToxContext = {
    clock,
    random: systemRandom,
    curve: nodeCurve,
    lifetime: overlay.lifetime,
    report: (error) => log.error({ stack: anonymousStack(error) }, "a Tox packet met a fault"),
  };
  // Derived, so that it lasts as long as the relay's identity and is in the same backup.
  const keys = new KeyPair(context, hmac(sha256, parts.privateKey.raw, utf8("veldt tox node 1")));
  const address = ports ? { host: await resolveHost(hostOf(presence.url)), port: ports.udp.port } : NOWHERE;
  const self = { ...address, key: keys.publicKey };
  const reach = new Reach();
  reach.exposeTo(presence.exposure);
  const limits = new Limits(clock, reach);
  const traffic = new Traffic(gate, overlay.lifetime);
  const backlogs = new Backlogs(MAX_BACKLOG_BYTES);
  const { dht, relay, announcements } = startServer(context, keys, {
    socket: ports && traffic.socket(ports.udp),
    reach,
    address,
    admits: (host) => limits.admitsDatagram(host),
    version: version.split(".").reduce((sum, part) => 1000 * sum + parseInt(part), 0),
    motd: options.motd,
  });

  const dial: Dial = async (far, signal) => backlogs.watch(traffic.pipe(await dialTcp(far, signal)));
  const onward = ports && new Onward(context, reach, dial);
  const [tunnels, connections] = [new Seats(SEATS.tunnels), new Seats(SEATS.tcp)];
  const status = () => ({
    clients: relay.clients,
    nodes: dht.neighbours().length,
    announcements: announcements.size,
    sentBytesTotal: traffic.sent,
    receivedBytesTotal: traffic.received,
    refusedTotal: [limits, tunnels, connections, traffic, backlogs].reduce(
      (sum, { refused }) => sum + refused,
      0,
    ),
  });
  const tunnel = async (channel: Channel, peer: string) => {
    reach.exposeTo(presence.exposure);
    if (!tunnels.take(peer, channel.closed) || !limits.admitsHandshake(peer)) return;
    const wanted = await within(clock, TUNNEL_PATIENCE, channel.closed, () =>
      readPurpose(channel, () => self),
    );
    if (!wanted) return within(clock, TUNNEL_PATIENCE, channel.closed, aborted);
    if (equal(wanted.key, self.key)) {
      relay.accept(backlogs.watch(grant(channel)), limits.ration());
    } else {
      if (!onward || !limits.admitsDial(peer)) return;
      const far = await onward.connect(wanted, channel.closed);
      splice(far, backlogs.watch(grant(channel)));
    }
    await aborted(channel.closed);
  };
  await overlay.links.handle(TOX_TUNNEL, tunnel);
  if (!ports) return status;

  ports.tcp.on("error", (error) => log.warn(`could not accept a Tox client: ${reasonOf(error)}`));
  ports.tcp.on("connection", (socket) => {
    const pipe = pipeOfSocket(socket);
    const { host } = addressOf(socket.remoteAddress ?? NOWHERE.host, 0);
    reach.exposeTo(reach.scopeOf(host));
    const origin = subscriberOf(host);
    if (connections.take(origin, pipe.closed) && limits.admitsHandshake(origin))
      relay.accept(backlogs.watch(traffic.pipe(pipe, host)), limits.ration());
    else pipe.close();
  });
  for (const named of options.nodes) {
    const join = (node: Contact) => {
      reach.name(node);
      dht.join(node);
    };
    resolveContact(named).then(join, () => log.warn(`found no address for the Tox node ${named.host}`));
  }
  options.listening(formatContact(self));
  return status;
}
