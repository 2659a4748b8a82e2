import type { Store } from "./store.ts";

export type Records = Pick<Store, "readRecord" | "writeRecord" | "deleteRecord" | "listRecords" | "flush">;

/** The records of one type. Their shape is covered by the store's format version. */
export class Table<T extends object> {
  readonly #store: Records;
  readonly #prefix: string;

  constructor(store: Records, name: string) {
    this.#store = store;
    this.#prefix = `${name}/`;
  }

  async get(key: string): Promise<T | undefined> {
    return (await this.#store.readRecord(this.#prefix + key)) as T | undefined;
  }

  put(key: string, value: T): Promise<void> {
    return this.#store.writeRecord(this.#prefix + key, value);
  }

  delete(key: string): Promise<void> {
    return this.#store.deleteRecord(this.#prefix + key);
  }

  async list(prefix = ""): Promise<T[]> {
    return (await this.#store.listRecords(this.#prefix + prefix)) as T[];
  }
}
