import { openDB, type IDBPDatabase } from "idb";
import { VeldtError } from "../../errors/error.ts";
import type { Draft, Drafts } from "../../files/publish/drafts.ts";

const DATABASE = "veldt-drafts";
const VERSION = 1;
const TABLE = "drafts";

/** IndexedDB can hold a `File`, which the store's JSON records cannot. The browser makes a copy of it. */
export const keptDrafts: Drafts = {
  keep: (id, draft) => using((database) => database.put(TABLE, draft, id)).then(() => undefined),
  recall: (id) => using((database) => database.get(TABLE, id) as Promise<Draft | undefined>),
  forget: (id) => using((database) => database.delete(TABLE, id)),
};

/** Transactions run in the order they were begun, also over separate connections, so a `forget` never overtakes. */
async function using<T>(work: (database: IDBPDatabase) => Promise<T>): Promise<T> {
  // Asking for no particular version opens a newer database without touching it, and creates version 1.
  const database = await openDB(DATABASE, undefined, {
    upgrade: (empty) => void empty.createObjectStore(TABLE),
  });
  try {
    const { version } = database;
    if (version > VERSION) throw new VeldtError({ code: "store-too-new", version });
    return await work(database);
  } finally {
    database.close();
  }
}
