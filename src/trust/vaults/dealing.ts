/**
 * One attempt at Pedersen's key generation. Each member deals Feldman shares of a random polynomial, and the vault's
 * polynomial is the sum of them all. The member in seat s holds its value at s + 1.
 *
 * - A commit is a key to encrypt shares to (32) and a hash of the polynomial (32). Nobody shows a polynomial before
 *   all are fixed, so none can be chosen to cancel another.
 * - A deal is the coefficients times G (32 each), and for each member their signed commit and their encrypted share.
 * - A complaint is the secret of its author's commit (32) and the signed deal whose share is wrong.
 *
 * Since deals and complaints quote all that they rest on, each can be judged alone, and everyone judges it alike.
 */
import { concat, equal, type Bytes } from "../../bytes/bytes.ts";
import { Reader } from "../../bytes/reader.ts";
import { Fn, hash, hashToScalar, pack, Point, readPoint, readScalar, sum, times } from "../group.ts";
import { seatsOf } from "./charter.ts";
import { readStatement, type Statement, type Terms } from "./statements.ts";

const PLEDGE_SIZE = 32;
const COMMIT_STATEMENT_SIZE = 132;

/** One member in one attempt. Nothing of an attempt that was given up is used again. */
export interface Hand {
  terms: Terms;
  roster: number;
  seat: number;
  seed: Bytes;
}

export interface Deal {
  statement: Statement;
  commitments: Point[];
  /** By seat. */
  places: Map<number, { commit: Statement; boxKey: Point; sealedShare: bigint }>;
}

export function commitBody(hand: Hand): Bytes {
  const commitments = polynomialOf(hand).map((coefficient) => times(coefficient));
  return concat([pack(times(boxSecretOf(hand))), pledgeOf(hand.terms, hand.roster, hand.seat, commitments)]);
}

export function readCommit({ body }: Statement): { boxKey: Point; pledge: Bytes } {
  const reader = new Reader(body, "commit");
  const commit = { boxKey: readPoint(reader), pledge: reader.bytes(PLEDGE_SIZE) };
  reader.end();
  return commit;
}

/** `commits` are those of the whole roster, in order. */
export function dealBody(hand: Hand, commits: readonly Statement[]): Bytes {
  const polynomial = polynomialOf(hand);
  const places = commits.flatMap((commit) => {
    const x = BigInt(commit.author + 1);
    const share = polynomial.reduceRight((value, coefficient) => Fn.add(Fn.mul(value, x), coefficient));
    const shared = times(boxSecretOf(hand), readCommit(commit).boxKey);
    return [
      commit.bytes,
      pack(Fn.add(share, padOf(hand.terms, hand.roster, hand.seat, commit.author, shared))),
    ];
  });
  return concat([pack(...polynomial.map((coefficient) => times(coefficient))), ...places]);
}

/** Throws unless it is well formed and keeps its author's pledge. The signatures that it quotes are not checked. */
export function readDeal(terms: Terms, statement: Statement): Deal {
  const { author, roster } = statement;
  const reader = new Reader(statement.body, "deal");
  const commitments = Array.from({ length: terms.threshold }, () => readPoint(reader));
  const places: Deal["places"] = new Map();
  for (const seat of seatsOf(roster)) {
    const commit = readStatement(terms, reader.bytes(COMMIT_STATEMENT_SIZE));
    if (commit.kind !== "commit" || commit.author !== seat || commit.roster !== roster)
      throw reader.error("it quotes the wrong commit");
    const { boxKey, pledge } = readCommit(commit);
    if (seat === author && !equal(pledge, pledgeOf(terms, roster, author, commitments)))
      throw reader.error("its polynomial is not the one that was pledged");
    places.set(seat, { commit, boxKey, sealedShare: readScalar(reader) });
  }
  reader.end();
  return { statement, commitments, places };
}

/** Undefined if the share is not on the dealer's polynomial. */
export function shareFrom(deal: Deal, hand: Hand): bigint | undefined {
  return openShare(hand.terms, deal, hand.seat, boxSecretOf(hand));
}

/** It lays open all the shares that its author got in this attempt, which is over in any case. */
export function complaintBody(hand: Hand, deal: Deal): Bytes {
  return concat([pack(boxSecretOf(hand)), deal.statement.bytes]);
}

/** Throws if it is malformed. */
export function readComplaint(
  terms: Terms,
  { author, roster, body }: Statement,
): { deal: Deal; just: boolean } {
  const reader = new Reader(body, "complaint");
  const [boxSecret, accused] = [readScalar(reader), readStatement(terms, reader.rest())];
  if (accused.kind !== "deal" || accused.roster !== roster)
    throw reader.error("it quotes no deal of its attempt");
  const deal = readDeal(terms, accused);
  const ownsKey = deal.places.get(author)?.boxKey.equals(times(boxSecret)) ?? false;
  return { deal, just: ownsKey && openShare(terms, deal, author, boxSecret) === undefined };
}

/** The hash of all that was dealt. Deals quote the commits, so it covers those too. */
export function transcriptOf(terms: Terms, roster: number, deals: readonly Statement[]): Bytes {
  return hash("vault transcript", terms.digest, roster, ...deals.map(({ body }) => body)).slice(0, 32);
}

/** The vault's polynomial times G, and this member's value of it. Every share must be sound. */
export function combine(hand: Hand, deals: readonly Deal[]): { commitments: Bytes; share: Bytes } {
  const column = (degree: number) => sum(deals.flatMap(({ commitments }) => commitments[degree] ?? []));
  const shares = deals.map((deal) => shareFrom(deal, hand));
  if (!shares.every((share) => share !== undefined))
    throw new Error("a share that was confirmed is not sound");
  return {
    commitments: pack(...Array.from({ length: hand.terms.threshold }, (_, degree) => column(degree))),
    share: pack(shares.reduce((total, share) => Fn.add(total, share))),
  };
}

/** A seat's share times G. */
export function publicShare(commitments: readonly Point[], seat: number): Point {
  return commitments.reduceRight(
    (value, point) => value.multiplyUnsafe(BigInt(seat + 1)).add(point),
    Point.ZERO,
  );
}

function openShare(terms: Terms, deal: Deal, seat: number, boxSecret: bigint): bigint | undefined {
  const { author, roster } = deal.statement;
  const [dealer, recipient] = [deal.places.get(author), deal.places.get(seat)];
  if (!dealer || !recipient) return undefined;
  const share = Fn.sub(
    recipient.sealedShare,
    padOf(terms, roster, author, seat, times(boxSecret, dealer.boxKey)),
  );
  return times(share).equals(publicShare(deal.commitments, seat)) ? share : undefined;
}

function polynomialOf({ terms, roster, seed }: Hand): bigint[] {
  const coefficient = (degree: number) =>
    hashToScalar("vault coefficient", seed, terms.digest, roster, degree);
  return Array.from({ length: terms.threshold }, (_, degree) => coefficient(degree));
}

function boxSecretOf({ terms, roster, seed }: Hand): bigint {
  return hashToScalar("vault box key", seed, terms.digest, roster);
}

function pledgeOf(terms: Terms, roster: number, dealer: number, commitments: readonly Point[]): Bytes {
  return hash("vault pledge", terms.digest, roster, dealer, ...commitments).slice(0, PLEDGE_SIZE);
}

function padOf(terms: Terms, roster: number, dealer: number, recipient: number, shared: Point): bigint {
  return hashToScalar("vault pad", terms.digest, roster, dealer, recipient, shared);
}
