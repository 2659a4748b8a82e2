import { toBase32 } from "../../bytes/base32.ts";
import { parseChannel } from "../../formats/channel-link.ts";
import { snapshot } from "../state/peer.ts";

/** `link` is a channel's link or URI. */
export function keyOf(link: string): string {
  return toBase32(parseChannel(link)?.namespace ?? new Uint8Array());
}

export function isRevoked(link: string): boolean {
  return snapshot.value?.trust.revocation?.revoked.includes(keyOf(link)) ?? false;
}
