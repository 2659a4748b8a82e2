import type { PrivateKey } from "@libp2p/interface";
import type { Logger } from "pino";
import { onAbort, scoped, within } from "../../async/abort.ts";
import { DAY, every, MINUTE, SECOND, type Clock } from "../../async/clock.ts";
import { reasonOf, VeldtError } from "../../errors/error.ts";
import type { Ledger } from "../../files/keep/ledger.ts";
import type { Till } from "../../files/keep/serve.ts";
import { signerOf } from "../../net/addresses.ts";
import type { Link } from "../../net/link/link.ts";
import type { Links } from "../../net/link/links.ts";
import type { Store } from "../../store/store.ts";
import {
  decodeReply,
  decodeRequest,
  encodeReply,
  encodeRequest,
  VOUCHERS,
  type Reply,
  type Request,
} from "../../trust/vouchers/messages.ts";
import type { Presence } from "../presence.ts";
import { Invites, MAX_ALLOWANCE_BYTES, type Invite } from "./invites.ts";
import { VoucherKeys } from "./keys.ts";
import { Mint } from "./mint.ts";

const WITNESS_PATIENCE = 2 * SECOND;
/** A witness answers from memory for this long, so the other relay cannot tell from its questions who is drawing. */
const WITNESS_MEMORY = 10 * MINUTE;
/** Of the quota. An allowance is spent once, while room comes free again as copies expire. */
const FIRST_INVITE_FACTOR = 10;

/** With `auto`, a relay needs vouchers once it is known that others can reach it. */
export type VoucherPolicy = "auto" | "required" | "off";

export interface VoucherParts {
  links: Links;
  presence: Presence;
  privateKey: PrivateKey;
  store: Store;
  clock: Clock;
  log: Logger;
  vouchers?: VoucherPolicy;
}

export interface VoucherService extends Till {
  invites: Invites;
  /** Waits until vouchers are required. Then resolves with a new invite if there has never been one. */
  firstInvite(): Promise<Invite | undefined>;
}

/** Issues vouchers and checks them. Its log names no invite. */
export async function startVoucherService(
  parts: VoucherParts,
  { ledger, quotaBytes }: { ledger: Ledger; quotaBytes: number },
  lifetime: AbortSignal,
): Promise<VoucherService> {
  const { links, presence, store, clock, log, vouchers: policy = "auto" } = parts;
  const keys = await VoucherKeys.open({ store, clock, signer: signerOf(parts.privateKey) });
  const invites = await Invites.at({ relay: links.self, url: presence.url.href }, store, clock);
  const mint = new Mint(keys, ledger, store);
  const witness = witnessOver(links, clock, lifetime);
  const required = () =>
    quotaBytes > 0 && (policy === "auto" ? presence.exposure === "public" : policy === "required");

  const answer = async (request: Request, signal: AbortSignal): Promise<Reply> => {
    switch (request.type) {
      case "keys":
        return { type: "keyring", signed: await keys.keyring() };
      case "witness":
        return witness(request.relay);
      case "inquire": {
        const standing = await invites.find(request.pass);
        return standing ? { type: "standing", standing } : { type: "unknown" };
      }
      case "draw":
        return mint.draw(request, invites, signal);
      case "renew":
        return mint.renew(request, signal);
    }
  };
  await links.handle(VOUCHERS, async (channel) => {
    for (;;) {
      const reply = await answer(decodeRequest(await channel.read()), channel.closed).catch(
        (error: unknown) => {
          if (!(error instanceof VeldtError)) throw error;
          log.error({ reason: error.message }, "could not issue vouchers");
          return { type: "failed" } as const;
        },
      );
      await channel.write(encodeReply(reply));
    }
  });

  const retireKeys = () =>
    keys
      .retire((epoch) => ledger.forget(epoch))
      .catch((error: unknown) => log.error({ reason: reasonOf(error) }, "could not delete old voucher keys"));
  await retireKeys();
  onAbort(
    lifetime,
    every(clock, DAY, () => void retireKeys()),
  );

  return {
    invites,
    required,
    examine: (vouchers, signal) => mint.examine(vouchers, signal),
    async firstInvite() {
      // Whoever shows that the relay can be reached opens a link in doing so.
      while (!required()) await links.changed.next(lifetime);
      if ((await invites.list()).length > 0) return undefined;
      const bytes = Math.min(FIRST_INVITE_FACTOR * quotaBytes, MAX_ALLOWANCE_BYTES);
      return invites.make({ bytes, label: "first invite" });
    },
  };
}

/** Says what keys a neighbouring relay gives this one. It dials nobody. */
function witnessOver(links: Links, clock: Clock, lifetime: AbortSignal): (relay: string) => Promise<Reply> {
  const seen = new WeakMap<Link, { at: number; reply: Promise<Reply> }>();
  const ask = async (link: Link, signal: AbortSignal): Promise<Reply> => {
    const channel = await link.open(VOUCHERS, signal);
    const reply = decodeReply(await channel.call(encodeRequest({ type: "keys" })));
    return reply.type === "keyring" ? reply : { type: "unknown" };
  };
  return (relay) => {
    const link = links.to(relay);
    if (link?.role !== "relay") return Promise.resolve({ type: "unknown" });
    const known = seen.get(link);
    if (known && clock.now() - known.at < WITNESS_MEMORY) return known.reply;
    const reply = scoped(lifetime, (scope) =>
      within(clock, WITNESS_PATIENCE, scope, (signal) => ask(link, signal)),
    ).catch((): Reply => ({ type: "unknown" }));
    seen.set(link, { at: clock.now(), reply });
    return reply;
  };
}
