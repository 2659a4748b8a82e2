/** Which neighbours a query goes to. Nothing here knows whether the query is this peer's own. */
import type { Account } from "./account.ts";
import { shuffled, type Random } from "./lots.ts";

const MIN_BREADTH = 3;
const MAX_BREADTH = 32;

export interface Candidate {
  peer: string;
  account: Account;
  /** A relay, which reaches more peers and keeps more blocks than a tab. */
  readonly hub: boolean;
}

/** Those who have been answering this asker: the best always, and the others the more often the closer they are to it. */
export function provenHops<T extends Candidate>(candidates: T[], asker: Account, random: Random): T[] {
  const best = candidates.reduce((most, { peer }) => Math.max(most, asker.scoreOf(peer)), 0);
  return best > 0 ? candidates.filter(({ peer }) => random() < asker.scoreOf(peer) / best) : [];
}

/**
 * A biased draw, in which those who have not had this query yet come first. It narrows to one as the asker's
 * allowance runs down, so a flood is not multiplied on its way.
 */
export function drawnHops<T extends Candidate>(
  candidates: T[],
  asker: Account,
  asked: { has(peer: string): boolean },
  random: Random,
): T[] {
  const widest = Math.max(MIN_BREADTH, Math.min(MAX_BREADTH, Math.floor(candidates.length / 2)));
  const { allowance } = asker;
  const breadth = allowance > 3 / 4 ? widest : allowance > 1 / 2 ? 2 : 1;
  const weightOf = ({ peer, account, hub }: T) =>
    (hub ? 3 : 1) + 8 * asker.scoreOf(peer) + Math.log10(1 + account.respect) / 2;
  return shuffled(candidates, random, weightOf)
    .sort((a, b) => Number(asked.has(a.peer)) - Number(asked.has(b.peer)))
    .slice(0, breadth);
}
