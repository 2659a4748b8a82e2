import type { Emitter } from "../async/emitter.ts";
import type { Bytes } from "../bytes/bytes.ts";

/**
 * What vaults and matching need of friends: a private, authenticated line to each, on which messages arrive whole and
 * in order for as long as that friend stays online. People are named by their X25519 keys, in upper-case hexadecimal.
 */
export interface Mail {
  self(): { key: string; name: string; secretKey: Bytes };
  friends(): { key: string; name: string; online: boolean }[];
  /** Takes effect when they do the same. */
  befriend(key: string): void;
  /** It is lost if the friend is offline, or goes offline before it arrives. */
  send(friend: string, message: Bytes): void;
  /** Resolves when all that was sent has arrived or been lost. */
  drained(): Promise<void>;
  received: Emitter<{ friend: string; message: Bytes }>;
  presence: Emitter<{ friend: string; online: boolean }>;
}
