import { ed25519 } from "@noble/curves/ed25519.js";
import { hexToBytes } from "@noble/hashes/utils.js";
import { describe, expect, test } from "vitest";
import {
  checkHello,
  decodeHello,
  encodeHello,
  expiryOf,
  formatHelloUrl,
  MAX_HELLO_SIZE,
  parseHelloUrl,
  signHello,
} from "../../src/formats/hello.ts";
import { encodeHostlist, MAX_HOSTLIST_ENTRIES, splitHostlist } from "../../src/formats/hostlist.ts";
import { helloUrls } from "../vectors/hello.json";

const hellos = helloUrls.map(({ url }) => parseHelloUrl(url));
const [hello, other] = hellos;
const now = expiryOf(hello) - 1;

describe.for(helloUrls)("GNUnet's HELLO %#", (vector) => {
  const expected = {
    publicKey: hexToBytes(vector.publicKey),
    signature: hexToBytes(vector.signature),
    expiry: BigInt(vector.expirationUs),
    addresses: vector.addresses,
  };

  test("is read from its URL, and is genuine", () => {
    expect(parseHelloUrl(vector.url)).toEqual(expected);
    expect(() => checkHello(expected, now)).not.toThrow();
  });

  test("is made again from its seed, URL and all", async () => {
    const signer = {
      publicKey: expected.publicKey,
      sign: async (message) => ed25519.sign(message, hexToBytes(vector.seed)),
    };
    const made = await signHello(signer, vector.addresses, expiryOf(expected) + 999);
    expect(made).toEqual(expected);
    expect(formatHelloUrl(made)).toBe(vector.url);
  });
});

describe("a HELLO is refused", () => {
  test.for(
    Object.entries({
      "another key": { publicKey: other.publicKey },
      "a key that is not on the curve": { publicKey: new Uint8Array(32).fill(255) },
      "another signature": { signature: other.signature },
      "a later expiry": { expiry: hello.expiry + 1n },
      "an added address": { addresses: [...hello.addresses, "ws://forged.example"] },
      "its addresses in another order": { addresses: hello.addresses.toReversed() },
    }),
  )("with %s", ([, change]) => {
    expect(() => checkHello({ ...hello, ...change }, now)).toThrow("its signature is wrong");
  });

  test("from the moment it expires", () => {
    expect(() => checkHello(hello, now + 1)).toThrow("it has expired");
  });

  test.for([
    ["it is too large", [`ws://${"a".repeat(MAX_HELLO_SIZE)}`]],
    ["HELLO is not valid", Array(33).fill("ws://a")],
  ])("as a block and as a URL, when oversized: %s", ([reason, addresses]) => {
    expect(() => decodeHello(encodeHello({ ...hello, addresses }))).toThrow(reason);
    expect(() => parseHelloUrl(formatHelloUrl({ ...hello, addresses }))).toThrow(reason);
  });

  test.for(["ws=%E0%A4%A", "ws=a%00ws%3A%2F%2Fb", "nothing"])("with the address %s", (field) => {
    expect(() => parseHelloUrl(`${helloUrls[0].url}&${field}`)).toThrow("is not valid");
  });

  test("when it is cut off, wherever that is", () => {
    const [block, { url }] = [encodeHello(hello), helloUrls[0]];
    for (let length = 0; length < block.length; length++) {
      expect(() => checkHello(decodeHello(block.slice(0, length)), now)).toThrow("is not valid");
    }
    for (let length = 0; length < url.length; length++) {
      expect(() => checkHello(parseHelloUrl(url.slice(0, length)), now)).toThrow("is not valid");
    }
  });
});

describe("a hostlist", () => {
  const one = encodeHostlist([hello]);

  test("gives back its HELLOs in order", () => {
    expect(splitHostlist(encodeHostlist(hellos)).map(decodeHello)).toEqual(hellos);
    expect(splitHostlist(encodeHostlist([]))).toEqual([]);
  });

  test("heads each with its size, GNUnet's message type and its number of addresses", () => {
    expect([...one]).toEqual([0, one.length, 0, 16, 0, 0, 0, 2, ...encodeHello(hello)]);
  });

  test("is written with no more entries than may be read", () => {
    const longest = encodeHostlist(Array(MAX_HOSTLIST_ENTRIES + 1).fill(hello));
    expect(splitHostlist(longest)).toHaveLength(MAX_HOSTLIST_ENTRIES);
    expect(() => splitHostlist(Uint8Array.from([...longest, ...one]))).toThrow("hostlist is not valid");
  });

  test.for(
    Object.entries({
      "is cut off": one.slice(0, -1),
      "has an entry shorter than its header": one.with(1, 7),
      "is a web page": new TextEncoder().encode("<!doctype html><title>Sign in</title>"),
    }),
  )("is refused if it %s", ([, bytes]) => {
    expect(() => splitHostlist(bytes)).toThrow("hostlist is not valid");
  });
});
