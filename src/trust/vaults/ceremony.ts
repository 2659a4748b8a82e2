/**
 * The making of a vault, as a pure function of what a member has heard and of the time.
 *
 * An attempt has four rounds, and each needs a statement from everyone on its roster: `commit`, `deal`, `echo` of the
 * transcript's hash, and `confirm`. Members pass on all that they hear, so a dealer who tells them different things is
 * found out by the time of the echoes. Whoever is convicted, or keeps the others waiting, is struck from the roster,
 * and the rest begin again with new polynomials, so that nobody who is left out holds a share.
 *
 * A member confirms once, and then stays with that attempt. So two members who finish, each with the other on the
 * roster, have the same transcript, and the confirmations that finish one member finish the others, however late.
 */
import { equal, type Bytes } from "../../bytes/bytes.ts";
import { rosterOf, seatsOf } from "./charter.ts";
import {
  combine,
  commitBody,
  complaintBody,
  dealBody,
  readDeal,
  shareFrom,
  transcriptOf,
} from "./dealing.ts";
import type { Hand } from "./dealing.ts";
import { Minutes } from "./minutes.ts";
import { state, termsOf, type Kind, type Secrets, type Statement } from "./statements.ts";
import type { Failure, Fault } from "./views.ts";

/** After half of the time, which is for people to accept in, a round gets this part of the whole. */
const ROUND_SHARE = 1 / 12;

/** All that a member has to remember, besides their secrets. */
export interface Ceremony {
  charter: Bytes;
  seat: number;
  statements: Bytes[];
  faults: [seat: number, fault: Fault][];
  /** When this member last spoke. */
  spokeAt: number;
}

export type Standing =
  /** Unless something is heard first, `advance` is to be called again at `until`. */
  | { phase: "waiting"; round: Kind; missing: number[]; until: number }
  /** Only after `unconfirmed` may `advance` be called again: the missing confirmations can still come. */
  | { phase: "failed"; failure: Failure; seats: number[] }
  /** `confirmations` let any other member on the roster finish too. */
  | { phase: "done"; roster: number; commitments: Bytes; share: Bytes; confirmations: Bytes[] };

/** Statements are only ever appended, and those that are new are to be sent to all members, once they are saved. */
export function advanceCeremony(
  before: Ceremony,
  secrets: Secrets,
  heard: readonly Bytes[],
  now: number,
): { ceremony: Ceremony; standing: Standing } {
  const member = new Member(before, secrets, now);
  for (const bytes of heard) member.minutes.hear(bytes);
  let standing: Standing | undefined;
  while (!standing) standing = member.step();
  const { statements, faults } = member.minutes;
  const said = statements.map(({ bytes }) => bytes);
  return {
    ceremony: { ...before, statements: said, faults: [...faults], spokeAt: member.spokeAt },
    standing,
  };
}

/** The statement with which a member spares the others the wait. */
export function declineCeremony({ charter, seat }: Ceremony, secrets: Secrets): Bytes {
  const saying = { kind: "decline", author: seat, roster: rosterOf([seat]), body: new Uint8Array() } as const;
  return state(termsOf(charter), secrets, saying).bytes;
}

class Member {
  readonly minutes: Minutes;
  spokeAt: number;
  readonly #hand: Hand;
  readonly #secrets: Secrets;
  readonly #now: number;

  constructor({ charter, seat, statements, faults, spokeAt }: Ceremony, secrets: Secrets, now: number) {
    const terms = termsOf(charter);
    this.minutes = new Minutes(terms, statements, faults);
    this.spokeAt = spokeAt;
    this.#hand = { terms, seat, seed: secrets.seed, roster: 0 };
    this.#secrets = secrets;
    this.#now = now;
  }

  /** Returns nothing if it has said or decided something, and is to be called again. */
  step(): Standing | undefined {
    const hand = this.#hand;
    const { terms, seat } = hand;
    const { statements, faults } = this.minutes;
    const confirmed = statements.find(({ kind, author }) => kind === "confirm" && author === seat);
    hand.roster = confirmed?.roster ?? rosterOf(terms.members.keys()) & ~rosterOf(faults.keys());
    if (confirmed) return this.#conclude(confirmed.body);

    if (faults.has(seat)) return { phase: "failed", failure: "left-out", seats: [] };
    if (seatsOf(hand.roster).length < terms.threshold)
      return { phase: "failed", failure: "too-few", seats: [] };
    if (this.#now < terms.start)
      return { phase: "waiting", round: "commit", missing: [], until: terms.start };

    const commits = this.#round("commit", () => commitBody(hand));
    if (!Array.isArray(commits)) return commits;
    const deals = this.#round("deal", () => dealBody(hand, commits));
    if (!Array.isArray(deals)) return deals;
    if (!this.minutes.find("echo", seat, hand.roster)) {
      const bad = deals
        .map((deal) => readDeal(terms, deal))
        .find((deal) => shareFrom(deal, hand) === undefined);
      if (bad) return this.#say("complaint", complaintBody(hand, bad));
    }
    const transcript = transcriptOf(terms, hand.roster, deals);
    const echoes = this.#round("echo", () => transcript, transcript);
    return Array.isArray(echoes) ? this.#say("confirm", transcript) : echoes;
  }

  /** The roster's statements, if they are all there. Otherwise, what `step` is to return. */
  #round(kind: Kind, body: () => Bytes, agreed?: Bytes): Statement[] | Standing | undefined {
    const { terms, seat, roster } = this.#hand;
    if (!this.minutes.find(kind, seat, roster)) return this.#say(kind, body());
    const { found, missing } = this.#gather(kind, agreed);
    if (missing.length === 0) return found;

    const { start, deadline } = terms;
    const until = Math.max((start + deadline) / 2, this.spokeAt + (deadline - start) * ROUND_SHARE);
    if (this.#now >= deadline) return { phase: "failed", failure: "deadline", seats: missing };
    if (this.#now < until)
      return { phase: "waiting", round: kind, missing, until: Math.min(until, deadline) };

    // Someone who has gone on without a member of this roster is not absent, and nobody can tell who is right. Nor is one
    // who has gone on with a member that was too late for this one.
    const { statements, faults } = this.minutes;
    const late = rosterOf([...faults].flatMap(([other, fault]) => (fault === "absent" ? other : [])));
    const wentFurther = (each: Statement) =>
      each.kind !== "commit" && each.roster & late && !this.minutes.find(each.kind, seat, each.roster);
    const elsewhere = statements.filter(
      (each) => missing.includes(each.author) && (roster & ~each.roster || wentFurther(each)),
    );
    if (elsewhere.length > 0) {
      const failure = elsewhere.some((each) => each.roster & (1 << seat)) ? "disagreement" : "left-out";
      return { phase: "failed", failure, seats: seatsOf(rosterOf(elsewhere.map(({ author }) => author))) };
    }
    for (const other of missing)
      this.minutes.blame(other, this.minutes.find(kind, other, roster) ? "dissent" : "absent");
    return undefined;
  }

  #conclude(transcript: Bytes): Standing {
    const hand = this.#hand;
    const { terms, roster } = hand;
    const { found, missing } = this.#gather("confirm", transcript);
    if (missing.length > 0) {
      return this.#now < terms.deadline
        ? { phase: "waiting", round: "confirm", missing, until: terms.deadline }
        : { phase: "failed", failure: "unconfirmed", seats: missing };
    }
    const deals = this.#gather("deal").found.map((deal) => readDeal(terms, deal));
    return { phase: "done", roster, ...combine(hand, deals), confirmations: found.map(({ bytes }) => bytes) };
  }

  /** Each member's first statement of a kind, or with `agreed`, the one that says just that. */
  #gather(kind: Kind, agreed?: Bytes): { found: Statement[]; missing: number[] } {
    const { roster } = this.#hand;
    const fitting = this.minutes.statements.filter(
      (each) => each.kind === kind && each.roster === roster && (!agreed || equal(each.body, agreed)),
    );
    const found = seatsOf(roster).flatMap((seat) => fitting.find(({ author }) => author === seat) ?? []);
    return { found, missing: seatsOf(roster & ~rosterOf(found.map(({ author }) => author))) };
  }

  #say(kind: Kind, body: Bytes): Standing | undefined {
    const { terms, seat, roster } = this.#hand;
    if (this.#now >= terms.deadline) return { phase: "failed", failure: "deadline", seats: [] };
    this.minutes.hear(state(terms, this.#secrets, { kind, author: seat, roster, body }).bytes);
    if (!this.minutes.find(kind, seat, roster))
      throw new Error("this identity is not the one in the vault's charter");
    this.spokeAt = this.#now;
    return undefined;
  }
}
