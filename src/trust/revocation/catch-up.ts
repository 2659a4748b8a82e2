/** The asking side of the protocol. */
import { equal } from "../../bytes/bytes.ts";
import { KEY_SIZE } from "../../crypto/ecdsa.ts";
import { malformed } from "../../errors/error.ts";
import type { Conduit } from "../../net/channel.ts";
import type { Intake, Source } from "./intake.ts";
import { MAX_REVOCATIONS, type Ledger } from "./ledger.ts";
import { ask, type Stub } from "./messages.ts";
import { DIGITS, EMPTY_DIGEST } from "./trie.ts";

export interface Session {
  conduit: Conduit;
  source: Source;
  ledger: Ledger;
  intake: Intake;
}

/** Takes in all that the other side has and this one lacks, or with `only`, just what it has for that key. */
export async function catchUp(session: Session, only?: string): Promise<void> {
  for await (const stubs of differences(session, only)) await fetchNews(session, stubs);
}

/** The keys that catching up would bring. It takes no checks, and shows no interest in any one key. */
export async function survey(session: Session): Promise<Set<string>> {
  const keys = new Set<string>();
  for await (const stubs of differences(session)) {
    for (const stub of stubs) if (!session.intake.screen(stub, session.source)) keys.add(stub.key);
    if (keys.size > MAX_REVOCATIONS) throw malformed("set of revocations", "it has no end");
  }
  return keys;
}

async function* differences(session: Session, only?: string): AsyncGenerator<Stub[]> {
  const prefixes = [""];
  for (let looks = 0, prefix; (prefix = prefixes.pop()) !== undefined; looks++) {
    if (looks > MAX_REVOCATIONS || prefix.length > 2 * KEY_SIZE)
      throw malformed("set of revocations", "it has no end");
    const node = await ask(session.conduit, { type: "look", prefix }, "leaf", "branch");
    if (node.type === "leaf") {
      yield only ? node.stubs.filter(({ key }) => key === only) : node.stubs;
      continue;
    }
    for (const [index, digest] of node.digests.entries()) {
      const child = `${prefix}${DIGITS[index] ?? ""}`;
      if (only?.startsWith(child) === false || equal(digest, EMPTY_DIGEST)) continue;
      if (!equal(digest, session.ledger.trie.digest(child))) prefixes.push(child);
    }
  }
}

/** Catches up, and then follows the news until the channel closes. `level` hears whether it has all that it was told of. */
export async function keepUp(session: Session, level: (isLevel: boolean) => void): Promise<never> {
  await catchUp(session);
  for (;;) {
    level(true);
    const news = await ask(session.conduit, { type: "wait" }, "news", "much-news");
    level(false);
    await (news.type === "news" ? fetchNews(session, news.stubs) : catchUp(session));
  }
}

async function fetchNews({ conduit, source, intake }: Session, stubs: readonly Stub[]): Promise<void> {
  for (const stub of stubs) {
    if (intake.screen(stub, source)) continue;
    const answer = await ask(conduit, { type: "fetch", key: stub.key }, "certificate", "gone");
    if (answer.type === "gone") continue;
    if ((await intake.admit(answer.bytes, answer.score, source, conduit.closed)) === "forged")
      throw malformed("revocation certificate", "its signature or its work is false");
  }
}
