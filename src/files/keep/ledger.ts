import { Turns } from "../../async/turns.ts";
import { toBase32 } from "../../bytes/base32.ts";
import type { Store } from "../../store/store.ts";
import { Table } from "../../store/table.ts";
import type { Verdict, Voucher } from "./voucher.ts";

/** The ledger's names for the vouchers that were shown, with a gap for each whose signature is not good. */
export type Payment = (string | undefined)[];

interface Spent {
  name: string;
  /** Set if it was exchanged for another voucher. Which copy a voucher bought is not recorded. */
  order?: string;
}

export function nameOf({ epoch, serial }: Voucher): string {
  return `${epoch}/${toBase32(serial)}`;
}

/**
 * The vouchers that cannot be used: those spent, on disk, and those held for something under way, in memory.
 * Whoever holds vouchers keeps its own record of that, and holds them again after a restart.
 */
export class Ledger {
  readonly #spent: Table<Spent>;
  readonly #held = new Set<string>();
  readonly #claims = new Turns();

  constructor(store: Store) {
    this.#spent = new Table(store, "spent");
  }

  /** Holds all of a payment, or else none and resolves with why. What `order` itself spent is good for it again. */
  claim(payment: Payment, order?: string): Promise<Verdict[] | undefined> {
    return this.#claims.take(async () => {
      const seen = new Set<string>();
      const judge = async (name: string | undefined): Promise<Verdict> => {
        if (name === undefined || seen.has(name)) return "invalid";
        seen.add(name);
        // In this order, since a voucher is on disk before it stops being held.
        if (this.#held.has(name)) return "held";
        const spent = await this.#spent.get(name);
        return !spent || (order !== undefined && spent.order === order) ? "good" : "spent";
      };
      const verdicts = await Promise.all(payment.map(judge));
      if (verdicts.some((verdict) => verdict !== "good")) return verdicts;
      this.hold([...seen]);
      return undefined;
    });
  }

  hold(names: readonly string[]): void {
    for (const name of names) this.#held.add(name);
  }

  release(names: readonly string[]): void {
    for (const name of names) this.#held.delete(name);
  }

  /** If this fails, they are still held. */
  async spend(names: readonly string[], order?: string): Promise<void> {
    await Promise.all(names.map((name) => this.#spent.put(name, { name, order })));
    this.release(names);
  }

  /** For an epoch whose key is no longer accepted. */
  async forget(epoch: number): Promise<void> {
    await Promise.all((await this.#spent.list(`${epoch}/`)).map(({ name }) => this.#spent.delete(name)));
  }
}
