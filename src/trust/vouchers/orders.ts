/** Turning an order into vouchers. An order is on disk before it is sent, and can be sent any number of times. */
import { fromBase32, toBase32 } from "../../bytes/base32.ts";
import { utf8, type Bytes } from "../../bytes/bytes.ts";
import { blind, unblind, verify, type RsaPublicKey } from "../../crypto/blind-rsa.ts";
import { kdf } from "../../crypto/kdf.ts";
import { VeldtError } from "../../errors/error.ts";
import { SERIAL_SIZE, type Verdict, type Voucher } from "../../files/keep/voucher.ts";
import {
  allVouchers,
  editWallet,
  type HeldVoucher,
  type Order,
  type WalletRecord,
} from "../../files/keep/wallet-record.ts";
import type { Counter, Parts } from "./counter.ts";
import { passFor } from "./invite-link.ts";
import { fingerprintOf, messageOf } from "./keyring.ts";

const SEED_SIZE = 32;
const BLINDING_SECRET_SIZE = 32;

interface Blank {
  serial: Bytes;
  secret: Bytes;
}

export function newOrder(
  { random }: Parts,
  { epoch, key }: Counter,
  terms: Pick<Order, "count" | "invite" | "old">,
): Order {
  return { ...terms, epoch, key: fingerprintOf(key), seed: toBase32(random(SEED_SIZE)) };
}

/** Sends an order that is in the wallet, and replaces it with its outcome. Resolves with whether it was signed. */
export async function fill(parts: Parts, counter: Counter, order: Order): Promise<boolean> {
  const { relay, keyring, ask } = counter;
  const key = keyring.get(order.epoch);
  if (!key) throw new VeldtError({ code: "voucher-keys-differ" });
  const blanks = blanksOf(order);
  const terms = {
    epoch: order.epoch,
    blinded: blanks.map(({ serial, secret }) => blind(key, messageOf(serial), secret)),
  };
  const reply = await ask(
    order.invite === undefined
      ? { type: "renew", vouchers: order.old.map(toWire), ...terms }
      : { type: "draw", pass: passFor(fromBase32(order.invite), relay), ...terms },
    "signed",
    "declined",
    "refused",
  );
  const fresh = reply.type === "signed" ? vouchersOf(order, key, blanks, reply.signatures) : undefined;

  await editWallet(parts, relay, (wallet) => {
    if (!wallet.orders.some(({ seed }) => seed === order.seed)) return;
    wallet.orders = wallet.orders.filter(({ seed }) => seed !== order.seed);
    if (!fresh) {
      takeBack(wallet, order.old, reply.type === "refused" ? reply.verdicts : [], parts.clock.now());
      return;
    }
    // An order that came back from a backup may have been filled before.
    const held = new Set(allVouchers(wallet).map(({ serial }) => serial));
    wallet.vouchers.push(...fresh.filter(({ serial }) => !held.has(serial)));
    const invite = wallet.invites.find(({ secret }) => secret === order.invite);
    if (invite) invite.left = Math.max(0, invite.left - order.count);
  });
  return fresh !== undefined;
}

/** Returns to the wallet those of `shown` that the relay did not take and that can still be used. */
export function takeBack(wallet: WalletRecord, shown: HeldVoucher[], verdicts: Verdict[], now: number): void {
  const judged = (verdict: Verdict) => shown.filter((_, index) => (verdicts[index] ?? "good") === verdict);
  wallet.vouchers = [...wallet.vouchers, ...judged("good")];
  if (verdicts.includes("held")) wallet.pledges.push({ vouchers: judged("held"), taken: true, at: now });
}

export function toWire({ epoch, serial, signature }: HeldVoucher): Voucher {
  return { epoch, serial: fromBase32(serial), signature: fromBase32(signature) };
}

function blanksOf({ seed, count }: Order): Blank[] {
  return Array.from({ length: count }, (_, index) => {
    const size = SERIAL_SIZE + BLINDING_SECRET_SIZE;
    const bytes = kdf(size, utf8("veldt-voucher-order"), fromBase32(seed), Uint8Array.of(index));
    return { serial: bytes.subarray(0, SERIAL_SIZE), secret: bytes.subarray(SERIAL_SIZE) };
  });
}

/** A signature that does not verify could be a mark by which the relay would know the voucher again. */
function vouchersOf(order: Order, key: RsaPublicKey, blanks: Blank[], signed: Bytes[]): HeldVoucher[] {
  return blanks.map(({ serial, secret }, index) => {
    const signature = unblind(key, signed[index] ?? new Uint8Array(), secret);
    if (!verify(key, messageOf(serial), signature)) throw new VeldtError({ code: "voucher-keys-differ" });
    return { epoch: order.epoch, key: order.key, serial: toBase32(serial), signature: toBase32(signature) };
  });
}
