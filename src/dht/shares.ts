/** Who handed something over. Keys cost nothing, so peers at one address count as one before they count apart. */
export interface Owner {
  address: string;
  peer: string;
}

interface Entry<T> {
  item: T;
  owner: Owner;
  weight: number;
  older?: Entry<T>;
  newer?: Entry<T>;
}

interface Account<T> {
  weight: number;
  oldest?: Entry<T>;
  newest?: Entry<T>;
}

function heaviestOf<T extends { weight: number }>(all: Iterable<T>): T | undefined {
  let heaviest: T | undefined;
  for (const each of all) if (each.weight > (heaviest?.weight ?? -1)) heaviest = each;
  return heaviest;
}

/** How much of a table each owner takes up, so that a full table makes room at the cost of whoever has most. */
export class Shares<T> {
  weight = 0;
  readonly #entries = new Map<T, Entry<T>>();
  readonly #addresses = new Map<string, { weight: number; peers: Map<string, Account<T>> }>();

  items(): Iterable<T> {
    return this.#entries.keys();
  }

  weightOf({ address, peer }: Owner): number {
    return this.#addresses.get(address)?.peers.get(peer)?.weight ?? 0;
  }

  add(item: T, owner: Owner, weight: number): void {
    const group = this.#addresses.get(owner.address) ?? { weight: 0, peers: new Map<string, Account<T>>() };
    const account = group.peers.get(owner.peer) ?? { weight: 0 };
    this.#addresses.set(owner.address, group);
    group.peers.set(owner.peer, account);

    const entry: Entry<T> = { item, owner, weight, older: account.newest };
    if (account.newest) account.newest.newer = entry;
    account.newest = entry;
    account.oldest ??= entry;
    this.#entries.set(item, entry);
    for (const sum of [this, group, account]) sum.weight += weight;
  }

  /** Whether it was there. */
  delete(item: T): boolean {
    const entry = this.#entries.get(item);
    const group = entry && this.#addresses.get(entry.owner.address);
    const account = entry && group?.peers.get(entry.owner.peer);
    if (!entry || !group || !account) return false;

    const { older, newer, owner, weight } = entry;
    if (older) older.newer = newer;
    else account.oldest = newer;
    if (newer) newer.older = older;
    else account.newest = older;
    for (const sum of [this, group, account]) sum.weight -= weight;
    if (!account.oldest) group.peers.delete(owner.peer);
    if (group.peers.size === 0) this.#addresses.delete(owner.address);
    return this.#entries.delete(item);
  }

  /** The oldest or newest item of the heaviest peer at the heaviest address. */
  victim(end: "oldest" | "newest"): T | undefined {
    return heaviestOf(heaviestOf(this.#addresses.values())?.peers.values() ?? [])?.[end]?.item;
  }
}
