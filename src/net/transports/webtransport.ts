/**
 * libp2p's WebTransport handshake, for both ends. TLS encrypts the session under a self-signed certificate. Noise,
 * on the first stream, proves both peers' identities, and that the certificate is the relay's.
 */
import { noise } from "@chainsafe/libp2p-noise";
import type { Connection, PeerId } from "@libp2p/interface";
import type { Multiaddr } from "@multiformats/multiaddr";
import { abortable } from "../../async/abort.ts";
import { concat, equal, type Bytes } from "../../bytes/bytes.ts";
import { toError } from "../../errors/error.ts";
import type { Internals } from "../node.ts";
import type { QuicSession } from "../platform.ts";
import { QuicConnection } from "./quic-muxer.ts";

export const WEBTRANSPORT_PATH = "/.well-known/libp2p-webtransport?type=noise";

export interface Handshake {
  session: QuicSession;
  remoteAddr: Multiaddr;
  /** The dialler's are those it would accept; the relay's are all that it has lately advertised. */
  hashes: Bytes[];
  signal: AbortSignal;
}

/** A SHA-256 digest as a multihash. */
export function multihashOf(hash: Bytes): Bytes {
  return concat([Uint8Array.of(0x12, hash.length), hash]);
}

export function dialSession(
  libp2p: Internals,
  remotePeer: PeerId,
  handshake: Handshake,
): Promise<Connection> {
  const { session, hashes, signal } = handshake;
  return establish(libp2p, handshake, "outbound", async (connection) => {
    await session.ready;
    const stream = await connection.openStream();
    const options = { remotePeer, signal, skipStreamMuxerNegotiation: true };
    const { remoteExtensions } = await noise()(libp2p).secureOutbound(stream, options);
    const owned = remoteExtensions?.webtransportCerthashes ?? [];
    if (!hashes.every((hash) => owned.some((other) => equal(other, multihashOf(hash)))))
      throw new Error("its certificate is not its own");
    await stream.close({ signal });
    return libp2p.upgrader.upgradeOutbound(connection, secured(connection, remotePeer, signal));
  });
}

export function acceptSession(libp2p: Internals, handshake: Handshake): Promise<void> {
  const { hashes, signal } = handshake;
  return establish(libp2p, handshake, "inbound", async (connection) => {
    const stream = await connection.acceptStream();
    const encrypter = noise({ extensions: { webtransportCerthashes: hashes.map(multihashOf) } })(libp2p);
    const { remotePeer } = await encrypter.secureInbound(stream, {
      signal,
      skipStreamMuxerNegotiation: true,
    });
    await stream.close({ signal });
    await libp2p.upgrader.upgradeInbound(connection, secured(connection, remotePeer, signal));
  });
}

async function establish<T>(
  { logger }: Internals,
  { session, remoteAddr, signal }: Handshake,
  direction: "inbound" | "outbound",
  work: (connection: QuicConnection) => Promise<T>,
): Promise<T> {
  const log = logger.forComponent("veldt:webtransport");
  const connection = new QuicConnection(session, { remoteAddr, direction, log });
  try {
    return await abortable(work(connection), signal);
  } catch (error) {
    connection.abort(toError(error));
    throw error;
  }
}

function secured({ muxerFactory }: QuicConnection, remotePeer: PeerId, signal: AbortSignal) {
  return { skipEncryption: true, skipProtection: true, remotePeer, muxerFactory, signal } as const;
}
