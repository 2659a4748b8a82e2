import { describe, expect, test } from "vitest";
import { collect } from "../../src/async/pipeline.ts";
import { concat, equal } from "../../src/bytes/bytes.ts";
import { Reader } from "../../src/bytes/reader.ts";
import { systemRandom } from "../../src/crypto/random.ts";
import { Fn, hashToScalar, pack, Point, readPoint, times } from "../../src/trust/group.ts";
import * as sealed from "../../src/trust/vaults/sealed.ts";
import {
  checkHeader,
  decryptPartly,
  isSoundPartial,
  unwrapKey,
  wrapKey,
} from "../../src/trust/vaults/threshold.ts";
import { content } from "../support/content.ts";

const polynomial = [hashToScalar("test", 0), hashToScalar("test", 1)];
const commitments = pack(...polynomial.map((coefficient) => times(coefficient)));
const vaultKey = commitments.slice(0, 32);
const shareOf = (seat) => pack(Fn.create(polynomial[0] + polynomial[1] * BigInt(seat + 1)));
const wrap = (label) => wrapKey(vaultKey, label, systemRandom(32));
const partialOf = (header, seat, asker = 0) =>
  decryptPartly(shareOf(seat), { header, seat, asker }, systemRandom(32));

describe("a file is bound to its label", () => {
  const [will, menu] = [wrap("Will"), wrap("Menu")];
  const fields = sealed.decodeHeader(will.header);
  const point = (offset) => readPoint(new Reader(fields.capsule.slice(offset), "point"));

  test.each([
    ["another label", { label: "Menu" }],
    ["another vault", { vaultKey: pack(times(5n)) }],
    [
      "a multiple of its lock",
      { capsule: concat([pack(point(0).double(), point(32).double()), fields.capsule.slice(64)]) },
    ],
    [
      "another file's proof",
      {
        label: "Menu",
        capsule: concat([fields.capsule.slice(0, 64), sealed.decodeHeader(menu.header).capsule.slice(64)]),
      },
    ],
  ])("no member decrypts it under %s", (_, change) => {
    const header = sealed.encodeHeader({ ...fields, ...change });
    expect(() => checkHeader(header)).toThrow("has been changed");
    expect(() => partialOf(header, 1)).toThrow("has been changed");
  });

  test("approvals for one file do not open another, even with the same label", () => {
    const partials = [0, 2].map((seat) => ({ seat, partial: partialOf(will.header, seat) }));
    expect(unwrapKey(will.header, partials)).toEqual(will.key);
    const twin = wrap("Will");
    expect(unwrapKey(twin.header, partials)).not.toEqual(twin.key);
    expect(sealed.fingerprintOf(twin.header)).not.toBe(sealed.fingerprintOf(will.header));
  });

  test("a partial decryption's proof holds for its file, its member and its asker alone", () => {
    const [errand, partial] = [{ header: will.header, seat: 1, asker: 0 }, partialOf(will.header, 1)];
    expect(isSoundPartial(commitments, errand, partial)).toBe(true);
    for (const change of [{ header: menu.header }, { seat: 2 }, { asker: 2 }])
      expect(isSoundPartial(commitments, { ...errand, ...change }, partial)).toBe(false);
    const wrongShare = decryptPartly(shareOf(2), errand, systemRandom(32));
    for (const bad of [
      wrongShare,
      concat([pack(Point.BASE), partial.slice(32)]),
      partial.slice(1),
      new Uint8Array(96).fill(255),
    ])
      expect(isSoundPartial(commitments, errand, bad)).toBe(false);
  });
});

describe("a sealed file", () => {
  const RECORD = 256 * 1024;
  const wrapped = wrap("Label");
  async function* inPieces(bytes) {
    for (let start = 0; start < bytes.length; start += 100_000) yield bytes.subarray(start, start + 100_000);
  }
  const sealOf = async (bytes, name = "name.txt") =>
    concat(await collect(sealed.seal(wrapped, name, inPieces(bytes))));
  async function open(file, key = wrapped.key) {
    const { name, content } = await sealed.unseal(key, inPieces(file));
    return { name, bytes: concat(await collect(content)) };
  }

  test.each([0, 1, RECORD - 1, RECORD, RECORD + 1, 2 * RECORD])(
    "of %i bytes comes back whole",
    async (size) => {
      const bytes = await content("sealed", size);
      const file = await sealOf(bytes, "Grüße.txt");
      expect(await sealed.readHeader(inPieces(file))).toEqual(wrapped.header);
      const opened = await open(file);
      expect([opened.name, equal(opened.bytes, bytes)]).toEqual(["Grüße.txt", true]);
    },
  );

  test("that is cut, reordered, extended or changed is refused", async () => {
    const file = await sealOf(await content("sealed", 2 * RECORD));
    const [start, size] = [wrapped.header.length + 272, RECORD + 16];
    const [head, first, second, last] = [[0, start], [start, start + size], [start + size, -16], [-16]].map(
      (range) => file.slice(...range),
    );
    for (const parts of [
      [head],
      [head, first, second],
      [head, first, last],
      [head, second, first, last],
      [file, last],
      [file.with(start, file[start] ^ 1)],
    ])
      await expect(open(concat(parts))).rejects.toThrow("damaged or cut off");
    await expect(open(file, systemRandom(32))).rejects.toThrow("damaged or cut off");
    await expect(open(systemRandom(500))).rejects.toThrow("not sealed by Veldt");
    await expect(open(file.with(8, 2))).rejects.toThrow("newer version");
  });
});

test("a vault's key is read as it is pasted, and refused if it is mistyped or unsafe", () => {
  const text = sealed.formatVaultKey(vaultKey);
  expect(sealed.parseVaultKey(`Our key: <${text.toLowerCase().replace(/.{30}/, "$&\n ")}>.`)).toEqual(
    vaultKey,
  );
  expect(() => sealed.parseVaultKey(text.slice(0, -3))).toThrow("cut off");
  expect(() =>
    sealed.parseVaultKey(text.slice(0, 20) + (text[20] === "7" ? "8" : "7") + text.slice(21)),
  ).toThrow("mistyped");
  expect(() => wrapKey(new Uint8Array(32), "Label", systemRandom(32))).toThrow("anyone could open");
  expect(() => wrap(" ")).toThrow("it is empty");
});
