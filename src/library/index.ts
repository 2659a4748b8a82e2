/** What `import … from "veldt"` gives. */
import "../cli/polyfills.ts";
import type { Peer, PeerOptions } from "./api.ts";

export * from "./api.ts";

/** Resolves once the relay is connected. The peer holds the process until it is closed. */
export async function createPeer(options: PeerOptions): Promise<Peer> {
  // libp2p needs the polyfills as it loads, and a bundler orders only what is imported on demand.
  const { LibraryPeer } = await import("./peer.ts");
  return LibraryPeer.start(options);
}
