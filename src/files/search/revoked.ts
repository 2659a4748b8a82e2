/** What channels need to know of revocation, which is the work of `src/trust/revocation`. */
import type { Emitter } from "../../async/emitter.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { VeldtError } from "../../errors/error.ts";
import type { Store } from "../../store/store.ts";
import { Table } from "../../store/table.ts";

export interface RevocationGuard {
  /** Fires when a key that was asked about has been revoked. */
  changed: Emitter;
  /** As far as is known now. */
  isRevoked(key: Bytes): boolean;
  /** The same, once the linked relays have said what they know. If `discreet`, they learn nothing of the key. */
  vet(key: Bytes, discreet: boolean, signal: AbortSignal): Promise<boolean>;
}

/** The channels that were seen here to be revoked, under their keys in base32. They stay so for good. */
export function revokedTable({ store }: { store: Store }): Table<{ key: string }> {
  return new Table(store, "revoked");
}

export async function refuseIfRevoked(parts: { store: Store }, key: string | undefined): Promise<void> {
  if (key && (await revokedTable(parts).get(key))) throw new VeldtError({ code: "channel-revoked" });
}
