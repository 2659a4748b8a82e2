import fc from "fast-check";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { MINUTE } from "../../src/async/clock.ts";
import { mapKey } from "../../src/bytes/bytes.ts";
import { systemRandom } from "../../src/crypto/random.ts";
import { MatchingDesk } from "../../src/trust/matching/desk.ts";
import { MAX_RESULT, parseElements, resultOf, vectorFor } from "../../src/trust/matching/elements.ts";
import { decode, encode } from "../../src/trust/matching/messages.ts";
import { LeapingClock } from "../support/clock.ts";
import { eventually } from "../support/files.ts";
import { circleOf } from "../support/mail.ts";
import { workshop } from "../support/workshop.ts";

function pair() {
  const [clock, lifetime] = [new LeapingClock(), new AbortController()];
  onTestFinished(() => lifetime.abort());
  const [asker, friend] = circleOf(["A", "B"]).map((person) => {
    const desk = new MatchingDesk(
      { ...person, workshop, clock, random: systemRandom, changed() {} },
      lifetime.signal,
    );
    const reaches = (...phases) =>
      eventually(() => {
        expect(phases).toContain(desk.view()[0]?.state.phase);
        return desk.view()[0];
      });
    const outcome = async () => (await reaches("scored", "answered", "failed")).state;
    return Object.assign(person, {
      desk,
      reaches,
      outcome,
      said: () => person.sent.map(({ message }) => decode(message).message),
    });
  });
  async function begin(mine, theirs, measure = "product") {
    await asker.desk.askToMatch(friend.key, measure, mine);
    await friend.desk.agreeToMatch((await friend.reaches("invited")).id, theirs);
  }
  return { asker, friend, clock, begin, compare: (...args) => begin(...args).then(asker.outcome) };
}

const plainProduct = (a, b) => a.reduce((sum, [key, value]) => sum + value * (new Map(b).get(key) ?? 0n), 0n);
const failed = (cause) => ({ phase: "failed", problem: { code: "match-failed", cause } });
const vectors = (value, maxLength = 6) =>
  fc.uniqueArray(fc.tuple(fc.constantFrom(..."abcdefg", "é", "a b"), value), {
    selector: ([key]) => key,
    maxLength,
  });

test("the result is the plain product, and the friend learns just the shared keys", async () => {
  const small = vectors(fc.bigInt(-60n, 60n));
  const examples = [
    [[], []],
    [[["a", 3n]], []],
    [[], [["a", 3n]]],
    [[["a", 3n]], [["b", 4n]]],
    [[["a", 0n]], [["a", 4n]]],
    [[["a", -3n]], [["a", 4n]]],
    [[["a", -3n]], [["a", -4n]]],
    [parseElements("a,9223372036854775807;b,-9223372036854775806"), parseElements("a,5;b,5")],
  ];
  const agrees = async (mine, theirs) => {
    const { compare, friend } = pair();
    expect(await compare(mine, theirs)).toEqual({
      phase: "scored",
      result: Number(plainProduct(mine, theirs)),
    });
    const shared = mine
      .filter(([key, value]) => value !== 0n && new Map(theirs).get(key))
      .map(([key]) => key);
    expect(await friend.outcome()).toEqual({ phase: "answered", shared: shared.sort() });
  };
  await fc.assert(fc.asyncProperty(small, small, agrees), { examples, numRuns: 15 });
});

test("±2^20 is the last result, and anything beyond is an error that the friend is not told of", async () => {
  const product = (value) => pair().compare([["a", value]], [["a", 1n]]);
  for (const sign of [1n, -1n]) {
    expect(await product(sign * 2n ** 20n)).toEqual({ phase: "scored", result: Number(sign) * 2 ** 20 });
    expect(await product(sign * (2n ** 20n + 1n))).toEqual(failed("range"));
  }
  const { compare, asker } = pair();
  expect(await compare([["a", -(2n ** 63n)]], [["a", -(2n ** 63n)]])).toEqual(failed("range"));
  expect(asker.said().map(({ type }) => type)).toEqual(["invitation", "offer"]);
});

test("a similarity is the cosine to within a hundredth, and never out of range", async () => {
  const holds = (a, b) => {
    const product = Number(plainProduct(vectorFor("similarity", a), vectorFor("similarity", b)));
    const cosine =
      Number(plainProduct(a, b)) / Math.sqrt(Number(plainProduct(a, a) * plainProduct(b, b))) || 0;
    expect(Math.abs(product)).toBeLessThanOrEqual(MAX_RESULT);
    expect(Math.abs(resultOf("similarity", product) - cosine)).toBeLessThan(0.01);
  };
  const any = vectors(fc.oneof(fc.bigInt(-5n, 5n), fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)), 9);
  fc.assert(fc.property(any, any, holds));
  const many = Array.from({ length: 1000 }, (_, index) => [`${index}`, 1n]);
  holds(many, many);
  holds(many, many.slice(750));
  const outcome = await pair().compare(parseElements("a,1;b,1"), parseElements("b,7;c,7"), "similarity");
  expect(outcome.result).toBeCloseTo(0.5, 2);
});

test("nothing on the wire repeats between runs, and the reply is not the sum that the asker could predict", async () => {
  const elements = parseElements("a,1;b,2");
  const runs = [pair(), pair()];
  for (const { compare } of runs) await compare(elements, parseElements("a,1"));
  const points = runs.flatMap(({ asker, friend }) => [
    ...asker.said()[1].entries.map(({ key }) => key),
    ...friend.said()[0].keys,
  ]);
  expect(new Set(points.map(mapKey)).size).toBe(6);
  // With a single weight of 1, a reply that was not rerandomised would be one of the asker's own ciphertexts.
  const [{ asker, friend }] = runs;
  expect(asker.said()[1].entries.map(({ ciphertext }) => ciphertext)).not.toContainEqual(
    friend.said()[1].ciphertext,
  );
});

test("a browser without X25519 in Web Crypto blinds to the same points", async () => {
  const args = [systemRandom(32), systemRandom(16), ["a", "b"]];
  const native = await workshop.blindKeys(...args);
  const importKey = vi.spyOn(crypto.subtle, "importKey").mockRejectedValue(new Error("not supported"));
  expect(await workshop.blindKeys(...args).finally(() => importKey.mockRestore())).toEqual(native);
});

describe("a run that does not finish says why", () => {
  const elements = parseElements("a,1");

  test("a refusal, before which nothing about the keys is sent", async () => {
    const { asker, friend } = pair();
    await asker.desk.askToMatch(friend.key, "product", elements);
    await friend.desk.endMatch((await friend.reaches("invited")).id);
    expect(await asker.outcome()).toEqual(failed("refused"));
    expect([...asker.said(), ...friend.said()].filter(({ type }) => type !== "stop")).toEqual([
      { type: "invitation", measure: "product" },
    ]);
  });

  test.each(["consent", "offer", "reply"])("a friend who leaves as the %s is sent", async (type) => {
    const { asker, friend, compare } = pair();
    for (const person of [asker, friend])
      person.tamper = (bytes) => (decode(bytes).message.type === type && person.setOnline(false), bytes);
    expect(await compare(elements, elements)).toEqual(failed("left"));
    expect(await friend.outcome()).toEqual(failed("left"));
  });

  test("a friend who is offline, or silent", async () => {
    const { asker, friend, clock } = pair();
    await asker.desk.askToMatch(friend.key, "product", elements);
    clock.leap(10 * MINUTE);
    expect(await asker.outcome()).toEqual(failed("silent"));
    friend.setOnline(false);
    await expect(asker.desk.askToMatch(friend.key, "product", elements)).rejects.toThrow("not online");
  });

  test.each([
    ["consent", { keys: [new Uint8Array(32)] }, "small order"],
    ["offer", { tags: [] }, "wrong number of keys"],
    ["offer", { publicKey: new Uint8Array(32).fill(255) }, "not in the group"],
    ["reply", { ciphertext: new Uint8Array(64).fill(255) }, "not in the group"],
  ])("a bad %s", async (type, change, reason) => {
    const { asker, friend, begin } = pair();
    const [sender, recipient] = type === "offer" ? [asker, friend] : [friend, asker];
    sender.tamper = (bytes) => {
      const { run, message } = decode(bytes);
      return message.type === type ? encode(run, { ...message, ...change }) : bytes;
    };
    await begin(elements, elements);
    expect((await recipient.outcome()).problem.reason).toContain(reason);
  });

  test("consent is for one run: a second invitation needs its own", async () => {
    const { asker, friend, compare } = pair();
    await compare(elements, elements);
    const [{ id }] = friend.desk.view();
    await asker.desk.askToMatch(friend.key, "product", elements);
    await friend.reaches("invited");
    await expect(friend.desk.agreeToMatch(id, elements)).rejects.toThrow("The comparison failed");
  });
});

test("lists are read as gnunet-scalarproduct reads them, and keywords as people type them", () => {
  expect(parseElements("AB,10;RO,-3; x,0;a,b,+2;")).toEqual([
    ["AB", 10n],
    ["RO", -3n],
    ["a,b", 2n],
  ]);
  expect(parseElements("\uFEFFJazz\r\n Old  Maps , 3\n\nCAFE\u0301", { keywords: true })).toEqual([
    ["jazz", 1n],
    ["old maps", 3n],
    ["café", 1n],
  ]);
  for (const [text, flaw] of [
    ["a", "not a key"],
    ["a,1.5", "not a key"],
    ["a,1;a,2", "twice"],
    ["a,9223372036854775808", "64 bits"],
  ])
    expect(() => parseElements(text)).toThrow(flaw);
  expect(() => parseElements(Array.from({ length: 4097 }, (_, index) => `${index},1`).join(";"))).toThrow(
    "more than 4096",
  );
});
