/** The operator's side of invites. It works on the relay's store, so the relay need not be running. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { systemClock } from "../../async/clock.ts";
import { VeldtError } from "../../errors/error.ts";
import { formatMoment, formatSize } from "../../errors/units.ts";
import { VOUCHER_BYTES } from "../../files/keep/voucher.ts";
import { hostOf } from "../../net/endpoints.ts";
import { scopeOf } from "../../net/scope.ts";
import { Invites, MAX_ALLOWANCE_BYTES, type Invite } from "../../relay/vouchers/invites.ts";
import { parseInvite } from "../../trust/vouchers/invite-link.ts";
import { asUsage, UsageError, type CommonOptions } from "../arguments.ts";
import { withHome } from "../home.ts";
import { note, result } from "../terminal.ts";

const MAX_LABEL_LENGTH = 100;

export async function make(
  _signal: AbortSignal,
  options: CommonOptions & { allowance: number; label: string; expires?: number },
): Promise<void> {
  const { allowance: bytes, label, expires: lifetime } = options;
  if (bytes === 0 || bytes > MAX_ALLOWANCE_BYTES)
    throw new UsageError(`--allowance must be more than 0, and at most ${formatSize(MAX_ALLOWANCE_BYTES)}.`);
  if (label.length > MAX_LABEL_LENGTH)
    throw new UsageError(`--label can have ${MAX_LABEL_LENGTH} characters at most.`);
  if (Number.isNaN(new Date(Date.now() + (lifetime ?? 0)).getTime()))
    throw new UsageError("--expires is too far off. Leave it out for an invite that does not expire.");

  const invite = await withInvites(options, (invites) => invites.make({ bytes, label, lifetime }));
  result(options, invite.link, jsonOf(invite));
  explain(invite);
}

export async function list(
  _signal: AbortSignal,
  options: CommonOptions & { links?: boolean },
): Promise<void> {
  const invites = await withInvites(options, (invites) => invites.list());
  if (invites.length === 0) note("There are no invites. Make one with veldt invite make.");
  for (const invite of invites) {
    const { id, drawn, allowance, label, link } = invite;
    const used = `${sizeOf(drawn).padStart(7)} of ${sizeOf(allowance).padEnd(7)} drawn`;
    const line = [id, used, statusOf(invite).padEnd(7), options.links && link, label].filter(Boolean);
    result(options, line.join("  ").trimEnd(), { ...jsonOf(invite), link: options.links ? link : undefined });
  }
}

export async function revoke(_signal: AbortSignal, named: string, options: CommonOptions): Promise<void> {
  const secret = /^\w*$/.test(named) ? undefined : asUsage(() => parseInvite(named)).secret;
  const invite = await withInvites(options, (invites) =>
    invites.revoke(secret ? invites.idOf(secret) : named.slice(0, 64).toUpperCase()),
  );
  if (!invite) throw new VeldtError({ code: "invite-not-listed" });
  result(options, `Revoked ${invite.id}.`, { ...jsonOf(invite), link: undefined });
  if (invite.drawn > 0)
    note(`It has drawn ${sizeOf(invite.drawn)}. Whatever of that is unspent can still be spent.`);
}

/** For a relay that has just found that it needs vouchers, and has no invite. */
export function announce(options: CommonOptions, invite: Invite): void {
  result(options, `Invite: ${invite.link}`, { invite: invite.link });
  note("This relay keeps copies only for those with an invite. Make more with veldt invite make.");
  explain(invite);
}

function explain({ id, link, allowance, until }: Invite): void {
  const term = until === undefined ? "" : `, to be drawn by ${formatMoment(until)}`;
  note(`Invite ${id} allows ${sizeOf(allowance)}${term}. Whoever has the link can use it.`);
  if (scopeOf(hostOf(new URL(link))) === "machine")
    note(
      "Its address opens only on this computer. Start the relay with --url if people reach it at another.",
    );
}

async function withInvites<T>({ home }: CommonOptions, work: (invites: Invites) => Promise<T>): Promise<T> {
  const noRelay = new VeldtError({ code: "home-has-no-relay", home });
  if (!existsSync(join(home, "store"))) throw noRelay;
  return withHome(home, async ({ store }) => {
    const invites = await Invites.open(store, systemClock);
    if (!invites) throw noRelay;
    return work(invites);
  });
}

function statusOf({ state, left, until }: Invite): string {
  if (state !== "open") return state;
  if (left === 0) return "used up";
  return until === undefined ? "open" : `open until ${formatMoment(until)}`;
}

function sizeOf(vouchers: number): string {
  return formatSize(vouchers * VOUCHER_BYTES);
}

function jsonOf({ id, link, label, state, allowance, drawn, createdAt, until }: Invite) {
  return {
    id,
    link,
    label,
    state,
    allowance: allowance * VOUCHER_BYTES,
    drawn: drawn * VOUCHER_BYTES,
    created: new Date(createdAt).toISOString(),
    expires: until === undefined ? undefined : new Date(until).toISOString(),
  };
}
