import type { Clock } from "../async/clock.ts";
import type { Bytes } from "../bytes/bytes.ts";
import type { Dht } from "../dht/api.ts";
import type { Codec } from "../formats/codec.ts";
import type { Network } from "../net/network.ts";
import type { Store } from "../store/store.ts";
import type { Catalog } from "./catalog.ts";
import type { Gap } from "./gap/api.ts";
import type { Jobs } from "./jobs.ts";
import type { Reservation, Reserved } from "./keep/messages.ts";
import type { Drafts } from "./publish/drafts.ts";
import type { RevocationGuard } from "./search/revoked.ts";

/** Keeps the tabs or processes that share a store from working on the same file at once. */
export interface Locks {
  /** Runs `work` once the lock is free. A holder that dies frees its locks. */
  request<T>(name: string, options: { signal: AbortSignal }, work: () => Promise<T>): Promise<T>;
}

/** What shares and downloads are handed. */
export interface Context {
  store: Store;
  catalog: Catalog;
  codec: Codec;
  network: Network;
  /** Starts the DHT, unless it is running. */
  dht: () => Promise<Dht>;
  /** The same for GAP. */
  gap: () => Promise<Gap>;
  /** Starts learning of revoked keys, unless that is under way. */
  revocations: () => Promise<RevocationGuard>;
  /** Pays for a reservation with vouchers, and runs `upload` on it. */
  spend: <T>(
    relay: string,
    reservation: Reservation,
    signal: AbortSignal,
    upload: (reserved: Reserved) => Promise<T>,
  ) => Promise<T>;
  jobs: Jobs;
  drafts?: Drafts;
  locks: Locks;
  clock: Clock;
  random: (length: number) => Bytes;
  /** The secret that proves to a relay which copies were left from here. */
  ownerKey: Bytes;
  /** Tells the user interface that a view has changed. */
  changed: (what?: Change) => void;
}

/** What publishing takes without a network. */
export type Publishing = Pick<Context, "store" | "catalog" | "codec" | "locks" | "clock" | "random">;

/** From the least urgent to the most. Someone is waiting for an outcome. */
export type Change = "progress" | "state" | "outcome";
