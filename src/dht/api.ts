/** All that the layers below see of the DHT. This file loads none of it. */
import type { Bytes } from "../bytes/bytes.ts";

/** GNUnet's numbers. `any` is for queries only. */
export const BlockType = { any: 0, test: 8, ublock: 9, hello: 13 } as const;

export interface RouteOptions {
  /** From 1 to 16; 5 by default. The higher, the more a message branches, and the more peers store a block. */
  replication?: number;
  /** Every peer on the way stores the block, or handles the query. */
  everywhere?: boolean;
  /** Every peer on the way signs a path. A result has one if its put asked for that. */
  recordRoute?: boolean;
}

export interface Value extends RouteOptions {
  type: number;
  /** 64 bytes. */
  key: Bytes;
  data: Bytes;
  /** For how many milliseconds from now it is valid. */
  lifetime: number;
}

export interface Question extends RouteOptions {
  type: number;
  key: Bytes;
  extendedQuery?: Bytes;
  /** Blocks under the nearest keys count too. */
  approximate?: boolean;
  /** The `id`s of results that are not wanted again. */
  known?: readonly Bytes[];
}

/** Public keys, oldest first. Each peer's signature has been checked. */
export interface RecordedRoute {
  /** The peer before the first, if the route lost its start to a bad signature or for lack of room. */
  truncatedAt?: Bytes;
  put: Bytes[];
  get: Bytes[];
}

export interface Result {
  type: number;
  /** In an approximate lookup, the query's key if the block's own cannot be told from it. */
  key: Bytes;
  data: Bytes;
  /** The SHA-512 of `data`; of a HELLO, of its public key. */
  id: Bytes;
  /** Milliseconds since 1970. */
  expiresAt: number;
  route?: RecordedRoute;
}

/** Yields each result once, for as long as it is read. It throws its signal's reason when that aborts. */
export interface Results extends AsyncIterable<Result> {
  /** Adds to the question's `known`. */
  exclude(ids: readonly Bytes[]): void;
}

/** A valid message that this peer handled, its own included. */
export type Sighting =
  | { kind: "get"; type: number; key: Bytes; hops: number }
  | ({ kind: "put"; hops: number } & Result)
  | ({ kind: "result" } & Result);

export interface Dht {
  /** Resolves once a relay has received the block, and waits for one if need be. Rejects if it is not valid. */
  put(value: Value, signal: AbortSignal): Promise<void>;
  /** Puts the value again and again, each time with a new expiry. Rejects as `put` does, or when `signal` aborts. */
  publish(value: Value, signal: AbortSignal): Promise<never>;
  /** Starts at once, and asks again at growing intervals until `signal` aborts or the reader stops. */
  get(question: Question, signal: AbortSignal): Results;
  /** Calls `listener` until the returned function is called. */
  monitor(filter: { type?: number; key?: Bytes }, listener: (sighting: Sighting) => void): () => void;
  /** This peer's HELLO URL. Tabs and commands cannot be dialled, and have none. */
  helloUrl(): string | undefined;
  /** Has this peer connect to the peer in a HELLO URL; a tab or a command passes it to its relays. */
  offerHello(url: string, signal: AbortSignal): Promise<void>;
}
