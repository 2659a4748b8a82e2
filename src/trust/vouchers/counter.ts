/** The asking end of the voucher protocol, and the checks that a relay gives everyone the same keys. */
import { scoped, within } from "../../async/abort.ts";
import { DAY, SECOND } from "../../async/clock.ts";
import type { RsaPublicKey } from "../../crypto/blind-rsa.ts";
import { VeldtError } from "../../errors/error.ts";
import type { Context } from "../../files/context.ts";
import { allVouchers, editWallet, readWallet } from "../../files/keep/wallet-record.ts";
import type { Link } from "../../net/link/link.ts";
import { epochAt, EPOCHS_ACCEPTED, fingerprintOf, openKeyring, type Keyring } from "./keyring.ts";
import { decodeReply, encodeRequest, VOUCHERS, type Reply, type Request } from "./messages.ts";

const REPLY_PATIENCE = 30 * SECOND;
const WITNESS_PATIENCE = 3 * SECOND;
/** How far a relay's clock may be from this one. */
const CLOCK_SKEW = DAY;

export type Parts = Pick<Context, "store" | "locks" | "network" | "clock" | "random">;

/** A relay's voucher service, over one link. */
export interface Counter {
  relay: string;
  keyring: Keyring;
  /** The newest key. */
  epoch: number;
  key: RsaPublicKey;
  ask: <Type extends Reply["type"]>(request: Request, ...expected: Type[]) => Promise<Reply & { type: Type }>;
}

/**
 * `link` must be one on which nothing has been said yet, so that the relay hands over its keys without knowing to
 * whom. Rejects if they are not the keys of the vouchers in the wallet, which it has handed over before.
 */
export async function openCounter(parts: Parts, link: Link, signal: AbortSignal): Promise<Counter> {
  const relay = link.peer;
  const ask = await askerOn(parts, link, signal);
  const keyring = await openKeyring((await ask({ type: "keys" }, "keyring")).signed, relay);
  const [epoch, key] = [...keyring].at(-1) ?? [];
  const now = parts.clock.now();
  // A key from another time would be one that nobody else is drawing with.
  if (epoch === undefined || !key || epoch < epochAt(now - CLOCK_SKEW) || epoch > epochAt(now + CLOCK_SKEW))
    throw new VeldtError({ code: "voucher-keys-dated" });

  const wallet = await readWallet(parts, relay);
  const given = new Map([...keyring].map(([epoch, key]) => [epoch, fingerprintOf(key)]));
  const isLive = (held: { epoch: number }) => held.epoch >= epoch - EPOCHS_ACCEPTED;
  const held = [...allVouchers(wallet), ...wallet.orders];
  await dispute(
    parts,
    relay,
    held.some((each) => isLive(each) && given.get(each.epoch) !== each.key),
  );
  if (!held.every(isLive)) {
    await editWallet(parts, relay, (wallet) => {
      wallet.vouchers = wallet.vouchers.filter(isLive);
      wallet.orders = wallet.orders.filter(isLive);
      for (const pledge of wallet.pledges) pledge.vouchers = pledge.vouchers.filter(isLive);
    });
  }
  return { relay, keyring, epoch, key, ask };
}

/**
 * Asks the other relays what keys this one gives them, at their own addresses, and rejects if any differ. A witness
 * can stay silent, but cannot lie: the relay signs its keys.
 */
export async function consultWitnesses(parts: Parts, { relay, keyring }: Counter, parent: AbortSignal) {
  const { network, clock } = parts;
  const differs = async (witness: Link, signal: AbortSignal) => {
    const ask = await askerOn(parts, witness, signal);
    const theirs = await openKeyring((await ask({ type: "witness", relay }, "keyring")).signed, relay);
    return [...theirs].some(([epoch, { n }]) => (keyring.get(epoch)?.n ?? n) !== n);
  };
  const witnesses = network.links.relays().filter(({ peer }) => peer !== relay);
  const testimony = await scoped(parent, (scope) =>
    Promise.all(
      witnesses.map((witness) =>
        within(clock, WITNESS_PATIENCE, scope, () => differs(witness, scope)).catch(() => false),
      ),
    ),
  );
  await dispute(parts, relay, testimony.includes(true));
}

/** Notes the outcome of a check for the person to see, and rejects if it failed. */
async function dispute(parts: Parts, relay: string, disputed: boolean): Promise<void> {
  if (disputed !== ((await readWallet(parts, relay)).disputed ?? false))
    await editWallet(parts, relay, (wallet) => (wallet.disputed = disputed));
  if (disputed) throw new VeldtError({ code: "voucher-keys-differ" });
}

async function askerOn({ clock }: Parts, link: Link, signal: AbortSignal): Promise<Counter["ask"]> {
  const channel = await link.open(VOUCHERS, signal);
  return async <Type extends Reply["type"]>(request: Request, ...expected: Type[]) => {
    const reply = decodeReply(
      await within(clock, REPLY_PATIENCE, signal, () => channel.call(encodeRequest(request))),
    );
    if (!(expected as string[]).includes(reply.type)) throw new VeldtError({ code: "vouchers-not-issued" });
    return reply as Reply & { type: Type };
  };
}
