/** What everyone with a UDP port does for the network, and what a bootstrap node does besides. */
import { utf8 } from "../bytes/bytes.ts";
import { Writer } from "../bytes/writer.ts";
import type { ToxContext } from "./context.ts";
import type { KeyPair } from "./crypto.ts";
import { Dht } from "./dht/dht.ts";
import { OnionRouter } from "./onion/router.ts";
import { AnnounceStore } from "./onion/store.ts";
import { Packet } from "./packets.ts";
import { Port, type PortOptions } from "./port.ts";
import { RelayServer } from "./tcp/server.ts";

/** Without the NUL that ends it. */
const MAX_MOTD_BYTES = 255;
const INFO_REQUEST_SIZE = 78;
/** A client keeps as many as toxcore does. A server may be the only node that its users have. */
const ANNOUNCEMENTS = { client: 160, server: 4096 };

export interface ToxNode {
  port: Port;
  dht: Dht;
  onion: OnionRouter;
  announcements: AnnounceStore;
}

export interface ToxServer extends ToxNode {
  relay: RelayServer;
}

export function startNode(
  context: ToxContext,
  keys: KeyPair,
  options: PortOptions,
  capacity = ANNOUNCEMENTS.client,
): ToxNode {
  const port = new Port(context, options);
  const dht = new Dht(context, port, keys);
  const onion = new OnionRouter(context, port, keys);
  return { port, dht, onion, announcements: new AnnounceStore(context, port, dht, capacity) };
}

export function startServer(
  context: ToxContext,
  keys: KeyPair,
  options: PortOptions & { version: number; motd: string },
): ToxServer {
  const { reach, address } = options;
  if (address) {
    reach.name(address);
    reach.exposeTo(reach.scopeOf(address.host));
  }
  const node = startNode(context, keys, options, ANNOUNCEMENTS.server);
  const motd = utf8(options.motd).subarray(0, MAX_MOTD_BYTES);
  const info = new Writer().u8(Packet.bootstrapInfo).u32(options.version).bytes(motd).u8(0).finish();
  node.port.handle(Packet.bootstrapInfo, (_body, from, request) => {
    if (request.length === INFO_REQUEST_SIZE) node.port.reply(from, info);
  });
  return { ...node, relay: new RelayServer(context, keys, node.onion) };
}
