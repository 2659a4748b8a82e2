/** All that a peer does with vouchers. It is a script of its own, which opening a link does not wait for. */
import { scoped } from "../../async/abort.ts";
import { MINUTE } from "../../async/clock.ts";
import { toBase32 } from "../../bytes/base32.ts";
import { reasonOf, VeldtError } from "../../errors/error.ts";
import { needsVouchers } from "../../files/keep/client.ts";
import { KEEP } from "../../files/keep/messages.ts";
import { VOUCHER_BYTES } from "../../files/keep/voucher.ts";
import { allVouchers, editWallet, readWallet, walletTable } from "../../files/keep/wallet-record.ts";
import type { Parts } from "./counter.ts";
import { parseInvite } from "./invite-link.ts";
import { epochAt } from "./keyring.ts";
import { reclaimLapsed, remainingIn } from "./spend.ts";
import { draw, isOld, renew, stockFor, sumOf } from "./supply.ts";
import type { Allowance } from "./views.ts";

export { spend } from "./spend.ts";

/** A draw that followed a payment closely would show whose payment it was. */
const QUIET_AFTER_SPENDING = 10 * MINUTE;

/** Accepting an invite again only brings it up to date. */
export async function acceptInvite(parts: Parts, link: string, signal: AbortSignal): Promise<Allowance> {
  const adding = toBase32(parseInvite(link).secret);
  return atOwnRelay(parts, signal, (relay) => draw(parts, relay, { adding }, signal));
}

/** What the wallet knows. It shows the relay no invite. */
export function allowance(parts: Parts, signal: AbortSignal): Promise<Allowance> {
  return atOwnRelay(parts, signal, () => Promise.resolve());
}

/** Asks the relay what is left, and fills the stock. */
export function refresh(parts: Parts, signal: AbortSignal): Promise<Allowance> {
  return atOwnRelay(parts, signal, async (relay) => {
    await maintain(parts, relay, signal);
    if ((await readWallet(parts, relay)).invites.length > 0) await draw(parts, relay, {}, signal);
  });
}

/** The way out if a relay has lost its keys. The invites stay, and so does what they have not drawn. */
export function discardVouchers(parts: Parts, signal: AbortSignal): Promise<Allowance> {
  return atOwnRelay(parts, signal, (relay) =>
    editWallet(parts, relay, (wallet) => {
      Object.assign(wallet, { vouchers: [], orders: [], pledges: [], disputed: false });
    }),
  );
}

/** Draws ahead of need at every relay that is linked. Call it at moments that have nothing to do with an upload. */
export async function tend(parts: Parts, signal: AbortSignal): Promise<void> {
  for (const { relay, spentAt = 0 } of await walletTable(parts).list()) {
    if (!parts.network.links.to(relay) || parts.clock.now() - spentAt < QUIET_AFTER_SPENDING) continue;
    await maintain(parts, relay, signal);
    const wallet = await readWallet(parts, relay);
    const low = wallet.vouchers.length < stockFor(wallet) / 2 && wallet.pledges.length === 0;
    if (low || wallet.orders.length > 0) await draw(parts, relay, {}, signal);
  }
}

async function maintain(parts: Parts, relay: string, signal: AbortSignal): Promise<void> {
  await reclaimLapsed(parts, relay, signal);
  const { vouchers, orders } = await readWallet(parts, relay);
  const epoch = epochAt(parts.clock.now());
  if (vouchers.some((each) => isOld(each, epoch)) || orders.some(({ old }) => old.length > 0))
    await renew(parts, relay, signal);
}

/** Runs `work` at the first relay that was named, and resolves with the allowance there afterwards. */
function atOwnRelay(parts: Parts, parent: AbortSignal, work: (relay: string) => Promise<void>) {
  const { network } = parts;
  return scoped(parent, async (signal) => {
    const own = () => network.view().named.slice(0, 1);
    const {
      state,
      url,
      peer: relay = "",
    } = await network.changed.until(() => own().find(({ state }) => state.phase !== "connecting"), signal);
    if (state.phase === "unreachable") throw new VeldtError(state.problem);
    try {
      await work(relay);
      const required = await network.links.consult(relay, KEEP, signal, needsVouchers);
      return { required, wallet: await describe(parts, relay) };
    } catch (cause) {
      if (cause instanceof VeldtError) throw cause;
      throw new VeldtError({ code: "relay-unreachable", relay: url, reason: reasonOf(cause) }, { cause });
    }
  });
}

async function describe(parts: Parts, relay: string): Promise<Allowance["wallet"]> {
  const wallet = await readWallet(parts, relay);
  const { invites, disputed = false } = wallet;
  for (const invite of invites) {
    if (invite.state === "open" && (invite.until ?? Infinity) <= parts.clock.now())
      Object.assign(invite, { state: "expired", left: 0 });
  }
  const last = invites.findLast(({ state }) => state === "open") ?? invites.at(-1);
  if (!last) return undefined;
  const left = remainingIn(wallet);
  const until = Math.max(...invites.map(({ until = Infinity }) => until));
  return {
    total:
      Math.max(
        left,
        sumOf(invites, ({ allowance }) => allowance),
      ) * VOUCHER_BYTES,
    left: left * VOUCHER_BYTES,
    held: allVouchers(wallet).length * VOUCHER_BYTES,
    unit: VOUCHER_BYTES,
    ended: last.state === "open" ? undefined : last.state,
    until: until < Infinity ? until : undefined,
    disputed,
  };
}
