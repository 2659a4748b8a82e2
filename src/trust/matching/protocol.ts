/**
 * GNUnet's ECC scalar product, with the keys matched under blinding. A is the asker, with the secrets α and x. B is the
 * answerer, with the secret β.
 *
 *   B → A   βH(k) for each of B's keys
 *   A → B   αβH(k) for each of those; and for each of A's keys, αH(k) and its value encrypted under x
 *   B → A   the sum, over the keys that match, of B's value times A's ciphertext, rerandomised
 *
 * A learns the product, and B which keys they share. Both learn how many keys the other has. Nothing holds either to
 * their true list, so A can ask about chosen keys' values, and B about chosen keys.
 */
import { chunks } from "../../async/pipeline.ts";
import { mapKey, type Bytes } from "../../bytes/bytes.ts";
import { malformed, VeldtError } from "../../errors/error.ts";
import { WORKSHOP_THREADS, type Workshop } from "../workshop.ts";
import type { Elements } from "./elements.ts";
import { TAG_SIZE, type Message } from "./messages.ts";

const SECRET_SIZE = 32;
/** Fewer are not worth starting another thread for. */
const MIN_BATCH = 64;

/** One side of one run. */
export interface Side {
  run: Bytes;
  send(message: Message): void;
  /** Rejects if the other side has stopped or left. */
  receive(): Promise<Message>;
  workshop: Workshop;
  random: (length: number) => Bytes;
}

/** Resolves with the product. It sends nothing about `elements` until the other side has consented. */
export async function askSide(side: Side, elements: Elements): Promise<number> {
  const { run, workshop, random } = side;
  const [alpha, seed] = [random(SECRET_SIZE), random(SECRET_SIZE)];
  const prepareEntries = async () => {
    const [own, ciphertexts] = await Promise.all([
      inParts(elements, (part) => workshop.blindKeys(alpha, run, keysOf(part))),
      inParts(elements, (part) => workshop.encryptValues(seed, part)),
    ]);
    return shuffled(own, ciphertexts).map(([key, ciphertext]) => ({ key, ciphertext }));
  };
  const blindTheirs = async () => {
    const { keys } = await expect(side, "consent");
    return (await inParts(keys, (part) => workshop.blindAgain(alpha, part))).map(tagOf);
  };
  const [publicKey, entries, tags] = await Promise.all([
    workshop.askersKey(seed),
    prepareEntries(),
    blindTheirs(),
  ]);
  side.send({ type: "offer", publicKey, tags, entries });

  const product = await workshop.decryptProduct(seed, (await expect(side, "reply")).ciphertext);
  if (product === undefined) throw new VeldtError({ code: "match-failed", cause: "range" });
  return product;
}

/** Resolves with the keys that both sides have. */
export async function answerSide(side: Side, elements: Elements): Promise<string[]> {
  const { run, workshop, random } = side;
  const beta = random(SECRET_SIZE);
  const own = shuffled(
    await inParts(elements, (part) => workshop.blindKeys(beta, run, keysOf(part))),
    elements,
  );
  side.send({ type: "consent", keys: own.map(([key]) => key) });

  const { publicKey, tags, entries } = await expect(side, "offer");
  if (tags.length !== own.length) throw malformed("comparison", "it answers for the wrong number of keys");
  const theirs = await inParts(
    entries.map(({ key }) => key),
    (part) => workshop.blindAgain(beta, part),
  );
  const offered = new Map(
    zip(theirs, entries).map(([key, { ciphertext }]) => [mapKey(tagOf(key)), ciphertext]),
  );
  const shared = zip(tags, own).flatMap(([tag, [, [key, weight]]]) => {
    const ciphertext = offered.get(mapKey(tag));
    return ciphertext ? { key, weight, ciphertext } : [];
  });

  const sums = await inParts(shared, async (part) => [await workshop.weighCiphertexts(part)]);
  side.send({
    type: "reply",
    ciphertext: await workshop.rerandomisedSum(publicKey, sums, random(SECRET_SIZE)),
  });
  return shared.map(({ key }) => key).sort();
}

async function expect<Type extends Message["type"]>(
  side: Side,
  type: Type,
): Promise<Message & { type: Type }> {
  const message = await side.receive();
  if (message.type !== type) throw malformed("comparison", "a message came out of turn");
  return message as Message & { type: Type };
}

async function inParts<T, R>(items: readonly T[], work: (part: T[]) => Promise<R[]>): Promise<R[]> {
  const size = Math.max(MIN_BATCH, Math.ceil(items.length / WORKSHOP_THREADS));
  return (await Promise.all([...chunks(items, size)].map(work))).flat();
}

/** In the order of the blinded keys, which says nothing of the order they were in. */
function shuffled<T>(blinded: readonly Bytes[], items: readonly T[]): [Bytes, T][] {
  const pairs = zip(blinded, items).map((pair) => ({ pair, order: mapKey(pair[0]) }));
  return pairs.sort((a, b) => (a.order < b.order ? -1 : 1)).map(({ pair }) => pair);
}

/** The two lists must be equally long. */
function zip<A, B>(left: readonly A[], right: readonly B[]): [A, B][] {
  return left.map((item, index) => [item, right[index] as B]);
}

function keysOf(elements: Elements): string[] {
  return elements.map(([key]) => key);
}

function tagOf(point: Bytes): Bytes {
  return point.subarray(0, TAG_SIZE);
}
