import { fromBase32 } from "../../bytes/base32.ts";
import { Table, type Records } from "../../store/table.ts";
import { revokedTable } from "../search/revoked.ts";
import { checkShape, type Section } from "./section.ts";

/** A member's part in a vault, which is for `src/trust/vaults` to read. Bytes are in base32. */
export interface VaultRecord {
  id: string;
  charter: string;
  seat: number;
  /** The seats that hold shares, a bit for each. */
  roster: number;
  /** Why each of the others does not. */
  faults: { seat: number; fault: string }[];
  /** The vault's polynomial times G. The first coefficient is its public key. */
  commitments: string;
  share: string;
  /** Every member's signature on the transcript. */
  confirmations: string[];
}

export function vaultTable({ store }: { store: Records }): Table<VaultRecord> {
  return new Table(store, "vault");
}

export const vaults: Section<VaultRecord> = {
  name: "vaults",
  version: 1,
  collect: (parts) => vaultTable(parts).list(),
  check(item) {
    checkShape(item, {
      id: "string",
      charter: "string",
      seat: "number",
      roster: "number",
      faults: [{ seat: "number", fault: "string" }],
      commitments: "string",
      share: "string",
      confirmations: ["string"],
    });
    if (!/^vault-[0-9A-Z]{32}$/.test(item.id)) throw new Error("an id has the wrong form");
    for (const text of [item.charter, item.commitments, ...item.confirmations]) fromBase32(text);
    fromBase32(item.share, 32);
  },
  async merge(parts, vault) {
    if (await vaultTable(parts).get(vault.id)) return false;
    await vaultTable(parts).put(vault.id, vault);
    return true;
  },
};

/** So that a restored follower does not trust a channel again whose certificate has expired since. */
export const revokedChannels: Section<{ key: string }> = {
  name: "revoked",
  version: 1,
  collect: (parts) => revokedTable(parts).list(),
  check(item) {
    checkShape(item, { key: "string" });
    fromBase32(item.key, 32);
  },
  async merge(parts, { key }) {
    if (await revokedTable(parts).get(key)) return false;
    await revokedTable(parts).put(key, { key });
    return true;
  },
};
