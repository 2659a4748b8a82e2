import type { Bytes } from "../bytes/bytes.ts";

export interface Block {
  query: Bytes;
  data: Bytes;
}

export interface Usage {
  blocks: number;
  bytes: number;
}

/**
 * Encrypted blocks, and small JSON records about them.
 *
 * Every block belongs to a holder: one share, download or kept copy. Holders have nothing in common, so dropping
 * one never harms another, and what one costs is known exactly. Several tabs or processes can use a store at once.
 * A write is atomic and visible to all of them when it resolves, but only `flush` makes it survive a power cut.
 */
export interface Store {
  /**
   * Blocks that the holder already has are left as they are. Rejects with `store-full` if there is no room. `more`
   * says that another put will follow without waiting for this one, so that it may be held back to share a write.
   */
  put(holder: string, blocks: readonly Block[], more?: boolean): Promise<void>;
  /** The blocks are the caller's own, to change or give back. They may share a buffer. */
  get(holder: string, queries: readonly Bytes[]): Promise<(Bytes | undefined)[]>;
  has(holder: string, queries: readonly Bytes[]): Promise<boolean[]>;
  usage(holder: string): Promise<Usage>;
  /** Every holder that has blocks, in the order of their names. */
  holders(): Promise<Map<string, Usage>>;
  drop(holder: string): Promise<void>;

  writeRecord(key: string, value: object): Promise<void>;
  readRecord(key: string): Promise<unknown>;
  deleteRecord(key: string): Promise<void>;
  /** The records whose keys start with `prefix`, in the order of their keys. Keys are ASCII. */
  listRecords(prefix: string): Promise<unknown[]>;

  flush(): Promise<void>;
  /** An estimate of how many more bytes fit. */
  freeBytes(): Promise<number>;
  /** Whether the platform has closed the store, as a browser does to delete it. All else fails until `reopen`. */
  isLost(): Promise<boolean>;
  /** Opens a lost store again, with whatever it still holds. */
  reopen(): Promise<void>;
  close(): Promise<void>;
}

/** `base` with some methods replaced. Spelled out, since a store on another thread has none to enumerate or bind. */
export function overriding(base: Store, methods: Partial<Store>): Store {
  return {
    put: (holder, blocks, more) => base.put(holder, blocks, more),
    get: (holder, queries) => base.get(holder, queries),
    has: (holder, queries) => base.has(holder, queries),
    usage: (holder) => base.usage(holder),
    holders: () => base.holders(),
    drop: (holder) => base.drop(holder),
    writeRecord: (key, value) => base.writeRecord(key, value),
    readRecord: (key) => base.readRecord(key),
    deleteRecord: (key) => base.deleteRecord(key),
    listRecords: (prefix) => base.listRecords(prefix),
    flush: () => base.flush(),
    freeBytes: () => base.freeBytes(),
    isLost: () => base.isLost(),
    reopen: () => base.reopen(),
    close: () => base.close(),
    ...methods,
  };
}

/** Sorts after every record key that starts with `prefix`. */
export function afterPrefix(prefix: string): string {
  return `${prefix}\x7f`;
}
