import type { PrivateKey } from "@libp2p/interface";
import type { Logger } from "pino";
import type { Clock } from "../async/clock.ts";
import type { R5n } from "../dht/r5n.ts";
import type { Catalog } from "../files/catalog.ts";
import type { Router } from "../files/gap/router.ts";
import type { Codec } from "../formats/codec.ts";
import type { Overlay } from "../net/overlay/overlay.ts";
import type { Store } from "../store/store.ts";
import type { Gate } from "./gate.ts";
import type { Operator } from "./operator.ts";
import type { Status } from "./orders.ts";
import type { Presence } from "./presence.ts";
import type { Takedowns } from "./takedowns.ts";

export interface ServiceParts {
  overlay: Overlay;
  presence: Presence;
  dht: R5n;
  catalog: Catalog;
  gap: Router;
  operator: Operator;
  takedowns: Takedowns;
  /** Links are held to the limits already. A service with sockets of its own can ask it. */
  gate: Gate;
  /** The IP address to bind to for whatever no HTTP proxy can carry. */
  host: string;
  privateKey: PrivateKey;
  store: Store;
  codec: Codec;
  clock: Clock;
  log: Logger;
}

/**
 * Something that a relay may also do. It starts once the overlay runs and before the first request is answered; if
 * it fails, the relay does not start. It is closed after `overlay.lifetime` has ended, and before the store is.
 */
export type RelayService = (parts: ServiceParts) => Promise<RunningService>;

export interface RunningService {
  /** Its part of the relay's status. */
  status?(): Partial<Status>;
  close?(): Promise<void>;
}
