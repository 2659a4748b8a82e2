import { systemClock } from "../../src/async/clock.ts";
import { toBase32 } from "../../src/bytes/base32.ts";
import { privateKeyFrom, publicKeyOf } from "../../src/crypto/ecdsa.ts";
import { systemRandom } from "../../src/crypto/random.ts";
import { draftFor, prepare } from "../../src/trust/revocation/preparation.ts";
import { temporaryStore } from "./disk.ts";
import { workshop } from "./workshop.ts";

export function newChannel() {
  const privateKey = privateKeyFrom(systemRandom(64));
  return { privateKey: toBase32(privateKey), publicKey: toBase32(publicKeyOf(privateKey)) };
}

/** A real certificate, at a difficulty that takes a few dozen hashes. */
export async function certificateFor(channel, goal = { difficulty: 1, epochs: 0 }) {
  const parts = { store: await temporaryStore(), workshop, clock: systemClock };
  const draft = await draftFor(parts, channel.publicKey, goal);
  return prepare(parts, channel, draft, () => undefined, new AbortController().signal);
}
