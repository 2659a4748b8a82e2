/** Paying for a copy. Vouchers leave the wallet only when the relay has confirmed the copy, or says they are spent. */
import { sha256 } from "@noble/hashes/sha2.js";
import { scoped } from "../../async/abort.ts";
import { HOUR, SECOND } from "../../async/clock.ts";
import { fromBase32, toBase32 } from "../../bytes/base32.ts";
import { utf8 } from "../../bytes/bytes.ts";
import { VeldtError } from "../../errors/error.ts";
import { call } from "../../files/keep/client.ts";
import { KEEP, type Reservation, type Reserved } from "../../files/keep/messages.ts";
import { MAX_VOUCHERS, VOUCHER_BYTES } from "../../files/keep/voucher.ts";
import {
  allVouchers,
  editWallet,
  readWallet,
  type HeldVoucher,
  type Pledge,
  type WalletRecord,
} from "../../files/keep/wallet-record.ts";
import type { Channel } from "../../net/channel.ts";
import { incognito } from "../../net/incognito.ts";
import { openCounter, type Parts } from "./counter.ts";
import { takeBack, toWire } from "./orders.ts";
import { draw, renew, sumOf } from "./supply.ts";

/** By then the relay has let go of an idle reservation, and of its vouchers. */
const PLEDGE_LIFETIME = 2 * HOUR;
const LOCK_PATIENCE = SECOND / 2;
/** Vouchers from an old backup may all have been spent. But a relay that refuses every one must not drain an invite. */
const MAX_REFUSED_DRAWS = 1;

interface Purchase {
  parts: Parts;
  relay: string;
  token: string;
  channel: Channel;
  signal: AbortSignal;
}

/** Runs `upload` on a reservation that was paid for under an identity of its own. `upload` must commit it. */
export async function spend<T>(
  parts: Parts,
  relay: string,
  reservation: Reservation,
  parent: AbortSignal,
  upload: (reserved: Reserved) => Promise<T>,
): Promise<T> {
  const { locks, network, clock } = parts;
  const token = toBase32(reservation.token);
  if ((await readWallet(parts, relay)).invites.length === 0)
    throw new VeldtError({ code: "vouchers-needed" });

  return locks.request(lockOf(token), { signal: parent }, () =>
    incognito(network, clock, relay, parent, async (link, signal) => {
      await openCounter(parts, link, signal);
      const channel = await link.open(KEEP, signal);
      const storedBytes = await reserve({ parts, relay, token, channel, signal }, reservation);
      const result = await upload({ channel, storedBytes });
      await editWallet(parts, relay, (wallet) => {
        const pledge = removePledge(wallet, token);
        if (pledge && !pledge.taken) takeBack(wallet, pledge.vouchers, [], clock.now());
        wallet.spentAt = clock.now();
      });
      return result;
    }),
  );
}

/** Resolves with how much of the copy the relay has already. */
async function reserve(purchase: Purchase, reservation: Reservation): Promise<number> {
  const { parts, relay, token, channel } = purchase;
  const request = { type: "reserve", ...reservation } as const;
  const quote = await call(channel, request, "reserved", "paid", "price");
  if (quote.type !== "price") {
    if (quote.type === "paid") await markTaken(purchase);
    return quote.storedBytes;
  }

  for (let draws = 0; ;) {
    let vouchers = await pledge(purchase, quote.vouchers);
    if (!vouchers && draws++ > MAX_REFUSED_DRAWS) throw new VeldtError({ code: "vouchers-refused" });
    vouchers ??= await gather(purchase, quote.vouchers);
    for (let start = 0; start < vouchers.length; start += MAX_VOUCHERS) {
      const batch = vouchers.slice(start, start + MAX_VOUCHERS).map(toWire);
      await call(channel, { type: "pay", vouchers: batch }, "done");
    }
    const reply = await call(channel, request, "reserved", "paid", "refused");
    if (reply.type !== "refused") {
      if (reply.type === "paid") await markTaken(purchase);
      return reply.storedBytes;
    }
    const verdicts = reply.verdicts.slice(0, vouchers.length);
    await editWallet(parts, relay, (wallet) =>
      takeBack(wallet, removePledge(wallet, token)?.vouchers ?? [], verdicts, parts.clock.now()),
    );
    if (verdicts.every((verdict) => verdict === "good")) throw new VeldtError({ code: "vouchers-refused" });
  }
}

/** Sets `price` vouchers aside for the copy: those that it had before, and then the oldest. Nothing, if too few. */
function pledge({ parts, relay, token }: Purchase, price: number): Promise<HeldVoucher[] | undefined> {
  return editWallet(parts, relay, (wallet) => {
    const earlier = removePledge(wallet, token)?.vouchers ?? [];
    wallet.vouchers = [...earlier, ...wallet.vouchers.sort((a, b) => a.epoch - b.epoch)];
    if (wallet.vouchers.length < price) return undefined;
    const vouchers = wallet.vouchers.splice(0, price);
    wallet.pledges.push({ token, vouchers, taken: false, at: parts.clock.now() });
    return vouchers;
  });
}

/** For when the stock is short: draws more, and failing that gives up the uploads that nothing is working on. */
async function gather(purchase: Purchase, price: number): Promise<HeldVoucher[]> {
  const { parts, relay, channel, signal } = purchase;
  const { invites, orders, pledges } = await readWallet(parts, relay);
  if (orders.some(({ old }) => old.length > 0)) await renew(parts, relay, signal);
  if (invites.some(({ left }) => left > 0) || orders.length > 0) await draw(parts, relay, { price }, signal);

  let vouchers = await pledge(purchase, price);
  const affordable = remainingIn(await readWallet(parts, relay)) >= price;
  for (const each of affordable ? pledges : []) {
    if (vouchers) break;
    const release = (token: string) => call(channel, { type: "release", token: fromBase32(token) }, "done");
    await reclaim(parts, relay, each, signal, release);
    vouchers = await pledge(purchase, price);
  }
  if (vouchers) return vouchers;

  const wallet = await readWallet(parts, relay);
  const left =
    remainingIn(wallet) - (affordable ? sumOf(wallet.pledges, ({ vouchers }) => vouchers.length) : 0);
  throw new VeldtError({
    code: "allowance-short",
    needed: price * VOUCHER_BYTES,
    left: left * VOUCHER_BYTES,
  });
}

/** In vouchers, drawn or not. */
export function remainingIn(wallet: WalletRecord): number {
  return allVouchers(wallet).length + sumOf(wallet.invites, ({ left }) => left);
}

/** Takes back the vouchers of uploads that were given up long enough ago for the relay to have let go of them. */
export async function reclaimLapsed(parts: Parts, relay: string, signal: AbortSignal): Promise<void> {
  for (const pledge of (await readWallet(parts, relay)).pledges)
    if (isLapsed(parts, pledge)) await reclaim(parts, relay, pledge, signal, () => Promise.resolve());
}

function isLapsed({ clock }: Parts, { at }: Pledge): boolean {
  return clock.now() - at > PLEDGE_LIFETIME;
}

/** Leaves a pledge alone if its upload is running, in any tab or command. */
async function reclaim(
  parts: Parts,
  relay: string,
  pledge: Pledge,
  parent: AbortSignal,
  release: (token: string) => Promise<unknown>,
): Promise<void> {
  const { locks, clock } = parts;
  const { token, at } = pledge;
  const restore = () =>
    editWallet(parts, relay, (wallet) => {
      const found = wallet.pledges.find((each) => each.token === token && each.at === at);
      wallet.pledges = wallet.pledges.filter((each) => each !== found);
      takeBack(wallet, found?.vouchers ?? [], [], clock.now());
    });
  if (token === undefined) return isLapsed(parts, pledge) ? restore() : undefined;

  const busy = new Error("its upload is running");
  await scoped(parent, (signal, abort) => {
    const cancel = clock.after(LOCK_PATIENCE, () => abort(busy));
    return locks.request(lockOf(token), { signal }, async () => {
      cancel();
      await release(token);
      await restore();
    });
  }).catch((error: unknown) => {
    if (error !== busy) throw error;
  });
}

function markTaken({ parts, relay, token }: Purchase): Promise<void> {
  return editWallet(parts, relay, ({ pledges }) => {
    for (const pledge of pledges)
      if (pledge.token === token) Object.assign(pledge, { taken: true, at: parts.clock.now() });
  });
}

function removePledge(wallet: WalletRecord, token: string): Pledge | undefined {
  const pledge = wallet.pledges.find((each) => each.token === token);
  wallet.pledges = wallet.pledges.filter((each) => each !== pledge);
  return pledge;
}

/** Lock names become file names, where a token should not be. */
function lockOf(token: string): string {
  return `pledge-${toBase32(sha256(utf8(token)).subarray(0, 15))}`;
}
