/** The answering side of the protocol. */
import { onAbort } from "../../async/abort.ts";
import type { Clock } from "../../async/clock.ts";
import { RateLimit } from "../../async/rate.ts";
import { malformed } from "../../errors/error.ts";
import type { Session } from "./catch-up.ts";
import { bytesOf } from "./ledger.ts";
import { decode, encode, FAN_OUT, type Message, type Stub } from "./messages.ts";

/** An answer takes at most 16 hashes. */
const QUESTIONS_PER_SECOND = 200;

/** `difficulty` is what the other side is told. */
export async function serve(
  { conduit, source, ledger, intake }: Session,
  difficulty: number,
  clock: Clock,
): Promise<never> {
  const { closed } = conduit;
  const rate = new RateLimit(clock, QUESTIONS_PER_SECOND);
  // Gathered from the start, so that nothing falls between a comparison and the first wait.
  const news: Stub[] = [];
  const gather = (stub: Stub) => news.length <= FAN_OUT && news.push(stub);
  onAbort(closed, ledger.added.on(gather));

  async function answer(question: Message): Promise<Message> {
    switch (question.type) {
      case "look":
        return ledger.trie.node(question.prefix);
      case "fetch": {
        const entry = ledger.trie.get(question.key);
        return entry ? { type: "certificate", score: entry.score, bytes: bytesOf(entry) } : { type: "gone" };
      }
      case "offer": {
        const verdict = await intake.admit(question.bytes, question.score, source, closed);
        if (verdict === "forged")
          throw malformed("revocation certificate", "its signature or its work is false");
        return { type: "verdict", verdict };
      }
      case "wait": {
        await ledger.added.until(() => news.length > 0, closed);
        const stubs = news.splice(0);
        return stubs.length > FAN_OUT ? { type: "much-news" } : { type: "news", stubs };
      }
      default:
        throw malformed("revocation message", "it is out of turn");
    }
  }

  await conduit.write(encode({ type: "greeting", difficulty }));
  for (;;) {
    const question = decode(await conduit.read());
    await rate.take(1, closed);
    await conduit.write(encode(await answer(question)));
  }
}
