/** Tox identities, each with its key and its friends. What the profile holds is for `src/tox` to read. */
import { fromBase32 } from "../../bytes/base32.ts";
import { VeldtError } from "../../errors/error.ts";
import { Table, type Records } from "../../store/table.ts";
import { checkShape, type Section } from "./section.ts";

export const TOX_RECORD_VERSION = 1;

export interface ToxRecord {
  version: number;
  /** The long-term key, in hexadecimal. */
  key: string;
  /** The identity that was chosen last is in use. */
  chosenAt: number;
  /** A `.tox` file, in base32. */
  profile: string;
  blocked: string[];
  requests: { key: string; message: string }[];
  unsent: { key: string; id: number; text: string; action: boolean }[];
  heard?: { key: string; label: string }[];
}

export function toxTable({ store }: { store: Records }): Table<ToxRecord> {
  return new Table(store, "tox");
}

export function checkToxVersion({ version }: { version: number }): void {
  if (version > TOX_RECORD_VERSION) throw new VeldtError({ code: "store-too-new", version });
}

/** Unsent messages stay behind, or each restored copy would send them again. */
export const toxIdentities: Section<Omit<ToxRecord, "version" | "requests" | "unsent" | "heard">> = {
  name: "tox",
  version: TOX_RECORD_VERSION,
  async collect(parts) {
    const records = (await toxTable(parts).list()).sort((a, b) => b.chosenAt - a.chosenAt);
    records.forEach(checkToxVersion);
    return records.map(({ key, chosenAt, profile, blocked }) => ({ key, chosenAt, profile, blocked }));
  },
  check(item) {
    checkShape(item, { key: "string", chosenAt: "number", profile: "string", blocked: ["string"] });
    if (!/^[0-9A-F]{64}$/.test(item.key)) throw new Error("a Tox key has the wrong form");
    fromBase32(item.profile);
  },
  async merge(parts, { key, chosenAt, profile, blocked }) {
    const held = await toxTable(parts).list();
    if (held.some((record) => record.key === key)) return false;
    const record = { version: TOX_RECORD_VERSION, key, profile, blocked, requests: [], unsent: [] };
    await toxTable(parts).put(key, { ...record, chosenAt: held.length === 0 ? chosenAt : 0 });
    return true;
  },
};
