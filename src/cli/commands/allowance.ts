import { systemClock } from "../../async/clock.ts";
import { systemRandom } from "../../crypto/random.ts";
import { formatMoment, formatSize } from "../../errors/units.ts";
import type { Parts } from "../../trust/vouchers/counter.ts";
import { parseInvite } from "../../trust/vouchers/invite-link.ts";
import type { Allowance } from "../../trust/vouchers/views.ts";
import { acceptInvite, discardVouchers, refresh } from "../../trust/vouchers/wallet.ts";
import type { CommonOptions } from "../arguments.ts";
import { relayOf, withNetwork } from "../client.ts";
import { withHome } from "../home.ts";
import { note, result } from "../terminal.ts";

export async function accept(signal: AbortSignal, words: string[], options: CommonOptions): Promise<void> {
  const link = words.join(" ");
  const relay = relayOf(options.relay, parseInvite(link).appUrl);
  await report(options, relay, signal, (parts) => acceptInvite(parts, link, signal));
  if (!options.relay) note(`Send with it: veldt send --relay ${relay} FILE`);
}

export function run(signal: AbortSignal, options: CommonOptions & { discard?: boolean }): Promise<void> {
  return report(options, relayOf(options.relay), signal, async (parts) => {
    if (options.discard) await discardVouchers(parts, signal);
    return refresh(parts, signal);
  });
}

async function report(
  options: CommonOptions,
  relay: string,
  signal: AbortSignal,
  work: (parts: Parts) => Promise<Allowance>,
): Promise<void> {
  const allowance = await withHome(options.home, (home) =>
    withNetwork({ relay, home }, signal, (network) =>
      work({ ...home, network, clock: systemClock, random: systemRandom }),
    ),
  );
  const { total = 0, left = 0, held = 0, ended, until } = allowance.wallet ?? {};
  const expires = until === undefined ? undefined : new Date(until).toISOString();
  result(options, describe(allowance), { required: allowance.required, total, left, held, ended, expires });
}

function describe({ required, wallet }: Allowance): string {
  if (!required) return "This relay needs no invite.";
  if (!wallet) return "This relay keeps copies only for those with an invite, and this home has none.";
  const { left, total, ended, until } = wallet;
  const amount = `${formatSize(left)} of ${formatSize(total)} left.`;
  if (ended) return `${amount} The invite ${ended === "revoked" ? "was revoked" : "has expired"}.`;
  return until === undefined ? amount : `${amount} The invite expires on ${formatMoment(until)}.`;
}
