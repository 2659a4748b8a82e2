import type { Link } from "../../net/link/link.ts";

/** An amount that many draw on, none of them for more than a part. */
export class Allotment {
  readonly #limits: { total: number; each: number };
  readonly #byOwner = new Map<string, number>();
  #used = 0;

  constructor(limits: { total: number; each: number }) {
    this.#limits = limits;
  }

  /** Gives the function that returns it, or undefined if there is not so much left. */
  take(owner: string, amount = 1): (() => void) | undefined {
    const { total, each } = this.#limits;
    if (this.#used + amount > total || (this.#byOwner.get(owner) ?? 0) + amount > each) return undefined;
    this.#add(owner, amount);
    return () => {
      this.#add(owner, -amount);
      amount = 0;
    };
  }

  #add(owner: string, amount: number): void {
    const own = (this.#byOwner.get(owner) ?? 0) + amount;
    if (own === 0) this.#byOwner.delete(owner);
    else this.#byOwner.set(owner, own);
    this.#used += amount;
  }
}

/** Keys cost nothing, so a stranger counts by address. A nearby address may be a proxy's, and stand for everyone. */
export function ownerOf({ scope, host, peer }: Link): string {
  return scope === "public" ? (host ?? peer) : peer;
}
