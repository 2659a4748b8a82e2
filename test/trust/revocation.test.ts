import { bytesToHex, hexToBytes } from "@noble/hashes/utils.js";
import { describe, expect, test, vi } from "vitest";
import { DAY, SECOND, systemClock } from "../../src/async/clock.ts";
import { Emitter } from "../../src/async/emitter.ts";
import { systemRandom } from "../../src/crypto/random.ts";
import { catchUp, keepUp } from "../../src/trust/revocation/catch-up.ts";
import * as format from "../../src/trust/revocation/certificate.ts";
import { checkStanding, examine } from "../../src/trust/revocation/checks.ts";
import { Intake } from "../../src/trust/revocation/intake.ts";
import { entryOf, Ledger } from "../../src/trust/revocation/ledger.ts";
import { encode } from "../../src/trust/revocation/messages.ts";
import { draftFor, prepare, progressOf } from "../../src/trust/revocation/preparation.ts";
import { serve } from "../../src/trust/revocation/serve.ts";
import { EPOCH, expiryOf } from "../../src/trust/revocation/terms.ts";
import { ManualClock } from "../support/clock.ts";
import { temporaryStore } from "../support/disk.ts";
import { eventually } from "../support/files.ts";
import { newChannel } from "../support/revocation.ts";
import { workshop } from "../support/workshop.ts";
import vectors from "../vectors/revocation.json";

const forever = new AbortController().signal;

describe.each(vectors.cases)("GNUnet's $zoneType certificate at difficulty $difficulty", (vector) => {
  const certificate = format.decodeCertificate(hexToBytes(vector.proof));

  test("is read, scored and written as GNUnet does", async () => {
    expect(bytesToHex(format.encodeCertificate(certificate))).toBe(vector.proof);
    expect(bytesToHex(format.signedData(certificate))).toBe(vector.signedData);
    expect(bytesToHex(format.workInput(certificate.nonces[0], certificate))).toBe(vector.firstPowInput);
    expect(format.zoneName(certificate)).toBe(vector.zTLD);
    expect(await workshop.scoreNonces(certificate, certificate.nonces)).toEqual(vector.scores);
    const expiry = expiryOf({ ...certificate, score: vector.averageScore }, vector.difficulty);
    expect(expiry).toBeCloseTo(Number(vector.expiresUs) / 1000, 2);
  });

  test("gets GNUnet's verdict in every check", async () => {
    const examined = new Map();
    for (const { name, proof = vector.proof, difficulty, nowUs, valid } of vector.checks) {
      if (!examined.has(proof)) examined.set(proof, examine(workshop, hexToBytes(proof)));
      const verdict = await examined
        .get(proof)
        .then((strength) => checkStanding(strength, difficulty, Number(nowUs) / 1000))
        .catch((error) => error.problem.code);
      expect(verdict, name).toBe(valid ? undefined : "malformed");
    }
  });
});

test("work that is broken off is resumed where it was, and its progress never falls", async () => {
  const [channel, tried, progress] = [newChannel(), [], []];
  const scoreNonces = (subject, nonces) => (tried.push(...nonces), workshop.scoreNonces(subject, nonces));
  const parts = { store: await temporaryStore(), workshop: { ...workshop, scoreNonces }, clock: systemClock };
  const goal = { difficulty: 3, epochs: 1 };
  const pause = new AbortController();
  const first = await draftFor(parts, channel.publicKey, goal);
  await expect(prepare(parts, channel, first, () => pause.abort(), pause.signal)).rejects.toThrow();

  const draft = await draftFor(parts, channel.publicKey, goal);
  expect(draft).toMatchObject({ tried: 64, timestamp: first.timestamp });
  tried.length = 0;
  const certificate = await prepare(parts, channel, draft, () => progress.push(progressOf(draft)), forever);
  expect(tried[0]).toBe(64n);
  expect(progress).toEqual(progress.toSorted((a, b) => a - b));
  expect(progress.at(-1)).toBe(1);
  expect((await examine(workshop, certificate)).score).toBeGreaterThanOrEqual(4);
});

/** Sets of thousands would take hours of real work. These carry their score in their signature's first byte. */
function token({ score = 11, publicKey = systemRandom(32), age = DAY, clock = systemClock } = {}) {
  const nonces = Array.from({ length: 32 }, (_, index) => BigInt(index));
  const signature = new Uint8Array(64).fill(score, 0, 1);
  const subject = { timestamp: (clock.now() - age) * 1000, zoneType: 65536, publicKey };
  return format.encodeCertificate({ ...subject, ttl: 0n, nonces, signature });
}
const scoreOf = (bytes) => bytes[308];

/** Waiting for a rate limit takes no time on it. */
const hasty = { now: Date.now, after: (_, action) => (setImmediate(action), () => undefined) };

async function holder(tokens = [], { clock = hasty, capacity = undefined, difficulty = 10 } = {}) {
  const store = await temporaryStore();
  const entries = tokens.map((bytes) => entryOf(bytes, scoreOf(bytes), difficulty));
  await Promise.all(entries.map((entry) => store.writeRecord(`revocation/${entry.key}`, entry)));
  const ledger = await Ledger.open({ store, clock }, capacity);
  const examineCertificate = vi.fn(async (bytes) => scoreOf(bytes));
  const intake = new Intake(ledger, { workshop: { examineCertificate }, clock });
  const source = { peer: "other", difficulty, dialled: true };
  const admit = (bytes, score = scoreOf(bytes), peer = "other") =>
    intake.admit(bytes, score, { ...source, peer }, forever);
  return {
    store,
    ledger,
    intake,
    source,
    admit,
    examineCertificate,
    keys: () => ledger.trie.items.map(({ key }) => key),
  };
}

/** A session of `asker` with `server`. Each message is counted with the four bytes that frame it. */
async function sessionBetween(asker, server, traffic = { bytes: 0 }) {
  const [queues, arrived] = [[[], []], new Emitter()];
  const [near, far] = [0, 1].map((end) => ({
    closed: forever,
    read: () => arrived.until(() => queues[end].shift(), forever),
    async write(message) {
      traffic.bytes += 4 + message.length;
      queues[1 - end].push(message);
      arrived.emit();
    },
  }));
  void serve({ ...server, conduit: far }, 10, hasty);
  await near.read();
  return { ...asker, conduit: near };
}

describe("reconciling", () => {
  const tokens = (length) => Array.from({ length }, () => token());

  async function unite(common, difference) {
    const shared = tokens(common);
    const [a, b] = await Promise.all([0, 1].map(() => holder([...shared, ...tokens(difference / 2)])));
    const traffic = { bytes: 0 };
    await Promise.all([
      catchUp(await sessionBetween(a, b, traffic)),
      catchUp(await sessionBetween(b, a, traffic)),
    ]);
    expect(a.keys()).toHaveLength(common + difference);
    expect(a.keys()).toEqual(b.keys());
    expect(a.examineCertificate).toHaveBeenCalledTimes(difference / 2);
    return traffic.bytes;
  }

  test("sets of 10,000 that differ in 10 cost under 2% of one of them", async () => {
    const bytes = await unite(9995, 10);
    expect(bytes).toBeLessThan(0.02 * 10_000 * format.CERTIFICATE_SIZE);
  });

  test("equal sets cost one question each way, and sets with nothing in common are united", async () => {
    expect(await unite(1000, 0)).toBeLessThan(600);
    await unite(0, 80);
  });

  test("both sides end with the certificate that lasts longest", async () => {
    const publicKey = systemRandom(32);
    const [a, b] = [await holder([token({ publicKey })]), await holder([token({ publicKey, score: 13 })])];
    await catchUp(await sessionBetween(b, a));
    await catchUp(await sessionBetween(a, b));
    expect([a, b].map(({ ledger }) => ledger.trie.items[0].score)).toEqual([13, 13]);
    expect(b.examineCertificate).not.toHaveBeenCalled();
  });

  test("one key can be asked about without fetching the rest", async () => {
    const [a, b] = [await holder(), await holder(tokens(500))];
    await catchUp(await sessionBetween(a, b), b.keys()[123]);
    expect(a.keys()).toEqual([b.keys()[123]]);
  });

  test("a burst that is too long for one piece of news still arrives", async () => {
    const [a, b] = [await holder(), await holder()];
    const session = await sessionBetween(a, b);
    for (const bytes of tokens(40)) await b.admit(bytes);
    await a.admit(token());
    void keepUp(session, () => undefined);
    await eventually(() => expect(a.keys()).toHaveLength(41));
    await b.admit(token());
    await eventually(() => expect(a.keys()).toHaveLength(42));
  });

  test("a set that has no end is given up", async () => {
    const branch = encode({ type: "branch", digests: Array.from({ length: 16 }, () => systemRandom(16)) });
    const conduit = { closed: forever, write: async () => undefined, read: async () => branch };
    await expect(catchUp({ ...(await holder()), conduit })).rejects.toThrow("it has no end");
  });
});

describe("taking in a certificate", () => {
  test("what is known, weak, early, expired or malformed costs no proof of work", async () => {
    const known = token();
    const { admit, examineCertificate } = await holder([known]);
    expect(await admit(known)).toBe("held");
    expect(await admit(token({ score: 9 }))).toBe("weak");
    expect(await admit(token({ age: -DAY }))).toBe("early");
    expect(await admit(token({ age: 3 * EPOCH }))).toBe("expired");
    await expect(admit(token().fill(0, 16, 272))).rejects.toThrow("its nonces do not increase");
    expect(examineCertificate).not.toHaveBeenCalled();
  });

  test("a wrong signature is found without hashing a nonce", async () => {
    const forged = hexToBytes(vectors.cases[0].proof).fill(1, 350);
    const instantiate = vi.spyOn(WebAssembly, "instantiate");
    expect(await workshop.examineCertificate(forged)).toBeUndefined();
    expect(instantiate).not.toHaveBeenCalled();
    await workshop.examineCertificate(hexToBytes(vectors.cases[0].proof));
    expect(instantiate).toHaveBeenCalled();
    instantiate.mockRestore();
  });

  test("a score that is claimed falsely is refused, and one at GNUnet's difficulty is kept", async () => {
    const { admit, keys } = await holder();
    expect(await admit(token({ score: 3 }), 11)).toBe("forged");
    expect(keys()).toEqual([]);
    expect(await admit(token({ score: 23, age: 10 * EPOCH }))).toBe("held");
  });

  test("one neighbour's checks are rationed, and do not hold up another's", async () => {
    const clock = new ManualClock();
    const { admit, examineCertificate, keys } = await holder([], { clock });
    for (let count = 0; count < 30; count++) void admit(token({ clock }), 11, "flooder");
    await eventually(() => expect(keys()).toHaveLength(16));
    expect(await admit(token({ clock }), 11, "quiet")).toBe("held");
    await clock.advance(2 * SECOND);
    await eventually(() => expect(keys()).toHaveLength(21));
    expect(examineCertificate).toHaveBeenCalledTimes(21);
  });

  test("a full ledger gives up what expires first, and an expired entry goes", async () => {
    const clock = new ManualClock();
    const held = [token({ clock, score: 12 }), token({ clock, score: 11 })];
    const { admit, ledger, store } = await holder(held, { clock, capacity: 2 });
    expect(await admit(token({ clock, score: 10 }))).toBe("full");
    expect(await admit(token({ clock, score: 14 }))).toBe("held");
    const scores = ({ trie }) => trie.items.map(({ score }) => score).sort();
    expect(scores(ledger)).toEqual([12, 14]);
    await clock.advance(4 * EPOCH);
    expect(scores(await Ledger.open({ store, clock }))).toEqual([14]);
  });
});
