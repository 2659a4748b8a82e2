import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { utf8 } from "../../src/bytes/bytes.ts";
import { systemRandom } from "../../src/crypto/random.ts";
import { identityOf } from "../../src/tox/accounts.ts";
import { parseContact } from "../../src/tox/contacts.ts";
import { formatToxId, parseToxId, toHex } from "../../src/tox/id.ts";
import { LIMITS, splitText } from "../../src/tox/messenger/text.ts";
import { decryptProfile, encryptProfile, isEncrypted } from "../../src/tox/profile/encrypted.ts";
import { decodeProfile, encodeProfile } from "../../src/tox/profile/profile.ts";
import { sha256 } from "../support/hash.ts";
import vectors from "../vectors/tox-profile.json" with { type: "json" };

const bytesOf = ({ base64 }) => Uint8Array.from(Buffer.from(base64, "base64"));
const ID = vectors.plain.expected.toxId;

describe("a Tox ID", () => {
  test.for([
    ID.toLowerCase(),
    `tox:${ID}`,
    ` TOX://${ID}\r\n`,
    ID.replace(/.{4}/g, "$& "),
    `\u200e${ID.slice(0, 40)}\u00a0\n${ID.slice(40)}`,
    `https://relay.example/?relay=https://other.example/#/friends/add/${ID}`,
  ])("is read as people paste it: %j", (text) => expect(formatToxId(parseToxId(text))).toBe(ID));

  test("with any one character mistyped names the checksum", () => {
    for (const [index, digit] of [...ID].entries()) {
      const mistyped = ID.slice(0, index) + (digit === "7" ? "1" : "7") + ID.slice(index + 1);
      expect(() => parseToxId(mistyped)).toThrow("its checksum does not match");
    }
  });

  test.for([
    [ID.slice(0, 64), "it is only a public key"],
    [ID.slice(0, 70), "it has 70 characters, not 76"],
    [ID.replace("0", "O"), 'it holds "O"'],
  ])("that is not one says why: %s", ([text, why]) => expect(() => parseToxId(text)).toThrow(why));
});

test("a node is a name or either kind of address, a port and a key", () => {
  const key = ID.slice(0, 64);
  const hosts = ["tox.example", "203.0.113.1", "[2001:db8::1]"].map(
    (host) => parseContact(`${host}:33445:${key}`).host,
  );
  expect(hosts).toEqual(["tox.example", "203.0.113.1", "2001:db8::1"]);
  expect(() => parseContact("tox.example:33445")).toThrow("write it as HOST:PORT:KEY");
  expect(() => parseContact(`tox.example:99999:${key}`)).toThrow("its port is not from 1 to 65535");
});

describe("a long message", () => {
  test("is split into parts that fit and that join to it again", () => {
    const texts = fc
      .array(fc.string({ unit: "grapheme", maxLength: 400, size: "max" }))
      .map((words) => words.join(" "));
    fc.assert(
      fc.property(texts, (text) => {
        const parts = splitText(text);
        expect(parts.join("")).toBe(text);
        expect(parts.filter((part) => !part.isWellFormed() || utf8(part).length > LIMITS.message)).toEqual(
          [],
        );
      }),
    );
  });

  test("keeps whole what a reader takes for one character, unless that alone is too long", () => {
    const family = "👩‍👩‍👧‍👦";
    expect(splitText(family.repeat(60))).toEqual([family.repeat(54), family.repeat(6)]);
    expect(splitText(`e${"\u0301".repeat(1000)}`).map((part) => utf8(part).length)).toEqual([1371, 630]);
  });
});

describe("a profile", () => {
  function expectToBe(profile, { toxId, name, statusMessage, friends }) {
    expect([identityOf(profile).id, profile.name, profile.statusMessage]).toEqual([
      toxId,
      name,
      statusMessage,
    ]);
    const read = profile.friends.map((friend) => ({
      state: friend.request ? 1 : 3,
      publicKey: toHex(friend.key),
      requestMessage: friend.request?.message ?? "",
      requestNospam: toHex(friend.request?.nospam ?? new Uint8Array(4)),
      name: friend.name,
      statusMessage: friend.statusMessage,
      lastSeen: friend.lastSeen / 1000,
    }));
    expect(read).toEqual(friends);
  }

  test("that toxcore saved is read, and written with the sections that Veldt does not use", () => {
    const profile = decodeProfile(bytesOf(vectors.plain));
    expectToBe(profile, vectors.plain.expected);
    expect(profile.foreign.map(({ type }) => type)).toEqual([2, 10, 11, 20]);
    expect(decodeProfile(encodeProfile(profile))).toEqual(profile);
  });

  test("that toxcore encrypted opens with its passphrase and no other", async () => {
    const { passphrase, plaintextSha256, expected } = vectors.encrypted;
    const plain = await decryptProfile(bytesOf(vectors.encrypted), passphrase);
    expect(sha256(plain)).toBe(plaintextSha256);
    expectToBe(decodeProfile(plain), expected);
    const again = await encryptProfile({ random: systemRandom }, plain, "another");
    expect([isEncrypted(again), isEncrypted(plain)]).toEqual([true, false]);
    await expect(decryptProfile(again, passphrase)).rejects.toThrow("not the profile's passphrase");
  });

  test("that is cut off, damaged or some other file is refused by name", () => {
    const whole = bytesOf(vectors.plain);
    expect(() => decodeProfile(whole.subarray(0, 500))).toThrow("Tox profile is not valid: it is cut off");
    expect(() => decodeProfile(whole.with(60, whole[60] ^ 0xff))).toThrow("its key is damaged");
    expect(() => decodeProfile(utf8("a letter"))).toThrow("some other kind of file");
  });
});
