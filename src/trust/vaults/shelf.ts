import type { Clock } from "../../async/clock.ts";
import { fromBase32 } from "../../bytes/base32.ts";
import { equal, type Bytes } from "../../bytes/bytes.ts";
import { vaultTable, type VaultRecord } from "../../files/backup/trust.ts";
import { Table, type Records } from "../../store/table.ts";
import type { Mail } from "../mail.ts";
import type { Workshop } from "../workshop.ts";
import { decodeCharter, seatsOf, type Charter } from "./charter.ts";
import { decodeHeader, fingerprintOf, formatVaultKey, VAULT_KEY_SIZE } from "./sealed.ts";
import type { Fault, MemberView, VaultView } from "./views.ts";

export interface VaultParts {
  mail: Mail;
  store: Records;
  workshop: Workshop;
  clock: Clock;
  random: (length: number) => Bytes;
}

/** A table that is also held in memory. A change is on disk before it can be seen, and so before it is acted on. */
export class Shelf<T extends { id: string }> {
  readonly #store: Records;
  readonly #table: Table<T>;
  #items = new Map<string, T>();

  constructor(store: Records, table: Table<T> | string) {
    this.#store = store;
    this.#table = typeof table === "string" ? new Table(store, table) : table;
  }

  async load(): Promise<void> {
    this.#items = new Map((await this.#table.list()).map((item) => [item.id, item]));
  }

  all(): T[] {
    return [...this.#items.values()];
  }

  get(id: string): T | undefined {
    return this.#items.get(id);
  }

  async put(item: T): Promise<void> {
    await this.#table.put(item.id, item);
    await this.#store.flush();
    this.#items.set(item.id, item);
  }

  async delete(id: string): Promise<void> {
    if (!this.#items.has(id)) return;
    await this.#table.delete(id);
    this.#items.delete(id);
  }
}

export function vaultShelf(store: Records): Shelf<VaultRecord> {
  return new Shelf(store, vaultTable({ store }));
}

export function charterOf({ charter }: { charter: string }): Charter {
  return decodeCharter(fromBase32(charter));
}

export function publicKeyOf({ commitments }: VaultRecord): Bytes {
  return fromBase32(commitments).slice(0, VAULT_KEY_SIZE);
}

/** The seats of the others who hold a share, by their keys. */
export function fellowsOf(vault: VaultRecord): Map<string, number> {
  const { members } = charterOf(vault);
  const seats = seatsOf(vault.roster).filter((seat) => seat !== vault.seat);
  return new Map(seats.map((seat) => [members[seat]?.key ?? "", seat]));
}

/** Whether the share belongs to the identity that is in use. */
export function isOurs(record: { charter: string; seat: number }, mail: Mail): boolean {
  return charterOf(record).members[record.seat]?.key === mail.self().key;
}

export function vaultFor(vaults: Shelf<VaultRecord>, header: Bytes): VaultRecord | undefined {
  const { vaultKey } = decodeHeader(header);
  return vaults.all().find((vault) => equal(publicKeyOf(vault), vaultKey));
}

export function describeFile(header: string): { label: string; fingerprint: string } {
  const bytes = fromBase32(header);
  return { label: decodeHeader(bytes).label, fingerprint: fingerprintOf(bytes) };
}

type Friends = ReturnType<Mail["friends"]>;

/** All of a view but its state. */
export function describeVault(
  record: Pick<VaultRecord, "id" | "charter" | "seat" | "faults">,
  friends: Friends,
): Omit<VaultView, "state" | "holdsShare"> {
  const { name, threshold, start, deadline, members } = charterOf(record);
  const describe = (member: Charter["members"][number], seat: number): MemberView => {
    const friend = friends.find(({ key }) => key === member.key);
    return {
      key: member.key,
      name: friend?.name || member.name,
      relation: seat === record.seat ? "self" : friend ? (friend.online ? "online" : "offline") : "stranger",
      fault: record.faults.find((each) => each.seat === seat)?.fault as Fault | undefined,
    };
  };
  return { id: record.id, name, threshold, start, deadline, members: members.map(describe) };
}

export function viewOfVault(vault: VaultRecord, friends: Friends): VaultView {
  return {
    ...describeVault(vault, friends),
    state: { phase: "ready", key: formatVaultKey(publicKeyOf(vault)) },
    holdsShare: true,
  };
}
