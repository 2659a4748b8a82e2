/** A peer's vouchers. The wallet's code is a script of its own, which opening a link does not wait for. */
import { sleep } from "../async/abort.ts";
import { HOUR, MINUTE } from "../async/clock.ts";
import type { Context } from "../files/context.ts";
import { lacksVouchers } from "../files/keep/shortage.ts";
import { walletTable } from "../files/keep/wallet-record.ts";
import type { Parts } from "../trust/vouchers/counter.ts";
import type { Allowance, PeerApi, Snapshot } from "./api.ts";

const loadWallet = () => import("../trust/vouchers/wallet.ts");

/** Pays from the wallet in `parts.store`. */
export function spendFrom(parts: Parts): Context["spend"] {
  return async (...args) => (await loadWallet()).spend(parts, ...args);
}

export class Purse {
  readonly spend: Context["spend"];
  readonly #parts: Parts;
  readonly #lifetime: AbortSignal;

  constructor(parts: Parts, lifetime: AbortSignal) {
    this.#parts = parts;
    this.#lifetime = lifetime;
    this.spend = spendFrom(parts);
    this.#tendForever().catch(() => undefined);
  }

  async allowance(): Promise<Allowance> {
    return (await loadWallet()).allowance(this.#parts, this.#lifetime);
  }

  async accept(link: string, peer: Pick<PeerApi, "watch" | "resume">): Promise<Allowance> {
    const allowance = await (await loadWallet()).acceptInvite(this.#parts, link, this.#lifetime);
    let waiting: string[] = [];
    peer.watch((snapshot) => (waiting = awaitingVouchers(snapshot)))();
    for (const id of waiting) await peer.resume(id);
    return allowance;
  }

  async discard(): Promise<Allowance> {
    return (await loadWallet()).discardVouchers(this.#parts, this.#lifetime);
  }

  /** Restocks at random moments, so that when it draws says little about when it spends. */
  async #tendForever(): Promise<never> {
    const tend = async () => {
      if ((await walletTable(this.#parts).list()).length > 0)
        await (await loadWallet()).tend(this.#parts, this.#lifetime);
    };
    for (let span = MINUTE; ; span = HOUR) {
      await sleep(this.#parts.clock, (0.25 + Math.random()) * span, this.#lifetime);
      // The next round tries again, and a payment draws for itself if it must.
      await tend().catch(() => undefined);
    }
  }
}

/** The shares and publications that have no copy for want of vouchers. */
function awaitingVouchers({ shares, publications }: Snapshot): string[] {
  return [...shares, ...publications].flatMap(({ id, state }) =>
    "copy" in state && state.copy.phase === "failed" && lacksVouchers(state.copy.problem) ? id : [],
  );
}
