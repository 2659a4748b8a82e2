/** Which of a peer's relays are attached to GNUnet. None is dialled for it. */
import { onAbort, scoped, sleep } from "../../async/abort.ts";
import { Backoff } from "../../async/backoff.ts";
import { MINUTE, SECOND } from "../../async/clock.ts";
import { toError } from "../../errors/error.ts";
import type { Link } from "../../net/link/link.ts";
import type { Network } from "../../net/network.ts";
import type { Context } from "../context.ts";
import { BRIDGE } from "./messages.ts";

export type Reach = Pick<Context, "network" | "clock">;

const verdicts = new WeakMap<Link, Promise<boolean>>();

/** Each link is asked once, and again only if that gave no answer. */
export function isBridge(link: Link): Promise<boolean> {
  const ask = async () => {
    try {
      (await link.open(BRIDGE, link.closed)).close();
      return true;
    } catch (error) {
      if (toError(error).name === "UnsupportedProtocolError") return false;
      verdicts.delete(link);
      throw error;
    }
  };
  const verdict = verdicts.get(link) ?? ask();
  verdicts.set(link, verdict);
  return verdict;
}

export function relayLinks(network: Network): Link[] {
  return network.relays().flatMap((relay) => network.links.to(relay) ?? []);
}

/** Runs `work` for the link to each relay, now and later, until `parent` aborts. What fails is tried again. */
export function atEachRelay(
  { network, clock }: Reach,
  parent: AbortSignal,
  work: (link: Link, signal: AbortSignal) => Promise<unknown>,
): void {
  const begun = new WeakSet<Link>();
  const persevere = (link: Link) =>
    scoped(parent, async (signal, abort) => {
      onAbort(
        signal,
        onAbort(link.closed, () => abort(toError(link.closed.reason))),
      );
      const backoff = new Backoff(SECOND, MINUTE);
      for (;;) {
        const [outcome] = await Promise.allSettled([scoped(signal, (attempt) => work(link, attempt))]);
        if (outcome.status === "fulfilled") return;
        await sleep(clock, backoff.next(), signal);
      }
    });
  const review = () => {
    for (const link of relayLinks(network).filter((link) => !begun.has(link))) {
      begun.add(link);
      // It fails only when the link, or the need, has ended.
      persevere(link).catch(() => undefined);
    }
  };
  onAbort(parent, network.changed.on(review));
  if (!parent.aborted) review();
}
