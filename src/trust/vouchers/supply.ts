/** Keeps a wallet stocked: draws on its invites, and exchanges vouchers whose key is getting old. */
import { fromBase32 } from "../../bytes/base32.ts";
import { VeldtError } from "../../errors/error.ts";
import { MAX_VOUCHERS } from "../../files/keep/voucher.ts";
import { editWallet, readWallet, type WalletRecord } from "../../files/keep/wallet-record.ts";
import { incognito } from "../../net/incognito.ts";
import { consultWitnesses, openCounter, type Counter, type Parts } from "./counter.ts";
import { passFor } from "./invite-link.ts";
import { fill, newOrder } from "./orders.ts";

const MAX_STOCK = 256;
const MAX_INVITES = 32;

export function sumOf<T>(items: readonly T[], amount: (item: T) => number): number {
  return items.reduce((sum, item) => sum + amount(item), 0);
}

/** How many vouchers to have at hand: no more than half, since an invite may serve other devices too. */
export function stockFor({ invites }: WalletRecord): number {
  const allowance = sumOf(invites, ({ allowance, left }) => (left > 0 ? allowance : 0));
  return Math.min(MAX_STOCK, Math.ceil(allowance / 2));
}

/** Vouchers from before the last epoch. Few others are spending those. */
export function isOld(voucher: { epoch: number }, epoch: number): boolean {
  return voucher.epoch < epoch - 1;
}

/**
 * Brings the wallet's invites up to date, and draws its stock, and `price` more. If the allowance does not cover
 * `price`, only the stock is drawn. `adding` is the secret of an invite to take into the wallet first.
 */
export function draw(
  parts: Parts,
  relay: string,
  { price = 0, adding }: { price?: number; adding?: string },
  signal: AbortSignal,
): Promise<void> {
  return atCounter(parts, relay, signal, async (counter) => {
    // First, since the relay may have charged for these already, and they would be taken off its figure again.
    for (const order of (await readWallet(parts, relay)).orders)
      if (order.invite !== undefined) await fill(parts, counter, order);
    if (adding !== undefined) await inquire(parts, counter, adding);
    for (const { secret, left } of (await readWallet(parts, relay)).invites)
      if (left > 0 && secret !== adding) await inquire(parts, counter, secret);

    const before = await readWallet(parts, relay);
    const held = before.vouchers.length + sumOf(before.pledges, ({ vouchers }) => vouchers.length);
    const affordable = price <= held + sumOf(before.invites, ({ left }) => left);
    const wanted = stockFor(before) + (affordable ? price : 0);
    for (;;) {
      const order = await editWallet(parts, relay, (wallet) => {
        const invite = wallet.invites.find(({ left }) => left > 0);
        const count = Math.min(wanted - wallet.vouchers.length, invite?.left ?? 0, MAX_VOUCHERS);
        const order = count > 0 && newOrder(parts, counter, { count, invite: invite?.secret, old: [] });
        if (order) wallet.orders.push(order);
        return order;
      });
      if (!order) return;
      if (await fill(parts, counter, order)) continue;
      // Another device may have drawn meanwhile. A relay that declines what it says is there is not asked for ever.
      if ((await inquire(parts, counter, order.invite ?? "")) >= order.count)
        throw new VeldtError({ code: "vouchers-not-issued" });
    }
  });
}

/** Shows no invite, and so needs an identity that has shown none. */
export function renew(parts: Parts, relay: string, signal: AbortSignal): Promise<void> {
  return atCounter(parts, relay, signal, async (counter) => {
    const { orders, vouchers } = await readWallet(parts, relay);
    for (const order of orders) if (order.invite === undefined) await fill(parts, counter, order);
    const due = vouchers.filter((voucher) => isOld(voucher, counter.epoch));
    for (let start = 0; start < due.length; start += MAX_VOUCHERS) {
      const serials = new Set(due.slice(start, start + MAX_VOUCHERS).map(({ serial }) => serial));
      const order = await editWallet(parts, relay, (wallet) => {
        const old = wallet.vouchers.filter(({ serial }) => serials.has(serial));
        if (old.length === 0) return undefined;
        const order = newOrder(parts, counter, { count: old.length, old });
        wallet.vouchers = wallet.vouchers.filter(({ serial }) => !serials.has(serial));
        wallet.orders.push(order);
        return order;
      });
      if (order) await fill(parts, counter, order);
    }
  });
}

/** One visit at a time, or two would each make up the same shortfall. */
function atCounter(
  parts: Parts,
  relay: string,
  parent: AbortSignal,
  work: (counter: Counter) => Promise<void>,
): Promise<void> {
  return parts.locks.request(`counter-${relay}`, { signal: parent }, () =>
    incognito(parts.network, parts.clock, relay, parent, async (link, signal) => {
      const counter = await openCounter(parts, link, signal);
      await consultWitnesses(parts, counter, signal);
      await work(counter);
    }),
  );
}

/** Notes what the relay says of an invite, and resolves with how much it has left. A new one must be of use. */
async function inquire(parts: Parts, { relay, ask }: Counter, secret: string): Promise<number> {
  const pass = passFor(fromBase32(secret), relay);
  const reply = await ask({ type: "inquire", pass }, "standing", "unknown");
  const standing = reply.type === "standing" ? reply.standing : undefined;
  await editWallet(parts, relay, (wallet) => {
    const known = wallet.invites.find((invite) => invite.secret === secret);
    if (known) Object.assign(known, standing ?? { state: "revoked", left: 0 });
    else if (standing?.state !== "open")
      throw new VeldtError({ code: "invite-refused", reason: standing?.state ?? "unknown" });
    else if (standing.left === 0) throw new VeldtError({ code: "invite-refused", reason: "used-up" });
    else {
      // Once nothing is left of the earlier ones, the allowance is counted afresh.
      const earlier = wallet.invites.filter(({ left }) => left > 0);
      wallet.invites = [...earlier, { ...standing, secret }].slice(-MAX_INVITES);
    }
  });
  return standing?.left ?? 0;
}
