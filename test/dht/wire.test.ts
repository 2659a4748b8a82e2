import { sha512 } from "@noble/hashes/sha2.js";
import { bytesToHex as hex, hexToBytes as unhex } from "@noble/hashes/utils.js";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { blockOf, helloBlock, helloPlugin } from "../../src/dht/blocks.ts";
import { bloomAdd, bloomHas, ResultFilter } from "../../src/dht/bloom.ts";
import { extendPath, hopStatement, signHop, verifyPath } from "../../src/dht/paths.ts";
import {
  decodeMessage,
  encodeMessage,
  hopsOf,
  MAX_BLOCK_SIZE,
  MAX_MESSAGE_SIZE,
} from "../../src/dht/wire.ts";
import { VeldtError } from "../../src/errors/error.ts";
import { signerFrom, verifyOnce } from "../sim/keys.ts";
import vectors from "../vectors/r5n.json";

const peers = Object.fromEntries(vectors.peers.map((peer) => [peer.name, peer]));
const captured = vectors.datagrams.map((vector, index) => {
  const datagram = unhex(vector.datagram);
  const [sender, bytes] = [datagram.slice(0, 32), datagram.slice(32)];
  const name = `${index}: ${vector.step}, ${vector.kind} from ${vector.from} to ${vector.to}`;
  return { ...vector, name, sender, bytes, message: decodeMessage(bytes, sender) };
});
const having = (field) => captured.filter(({ fields }) => field in fields);
const atCapture = { now: () => Number(having("blockType")[0].fields.expirationUs) / 1000 - 3_600_000 };

/** A message in the vectors' terms. */
function fieldsOf({ kind, hello, parcel, query, course, signature, resultFilter }) {
  if (kind === "hello")
    return {
      signature: hex(hello.signature),
      expirationUs: String(hello.expiry),
      addresses: hello.addresses,
    };
  const { type, key } = parcel ?? query;
  const hops = (list = []) =>
    list.map((hop) => ({ signature: hex(hop.signature), publicKey: hex(hop.publicKey) }));
  return {
    blockType: type,
    key: hex(key),
    ...(course && {
      hopCount: course.hops,
      replication: course.replication,
      peerFilter: hex(course.visited),
    }),
    ...(query && {
      flags: query.flags,
      mutator: hex(resultFilter.subarray(0, 4)),
      resultFilterBits: hex(resultFilter.subarray(4)),
      extendedQuery: hex(query.extendedQuery),
    }),
    ...(parcel && {
      flags: parcel.flags + (parcel.path ? 2 : 0) + (parcel.path?.origin ? 8 : 0),
      expirationUs: String(parcel.expiry),
      block: hex(parcel.data),
      putPath: hops(parcel.path?.put),
    }),
    ...(kind === "result" && { getPath: hops(parcel.path?.get) }),
    ...(signature && { lastHopSignature: hex(signature) }),
    ...(parcel?.path?.origin && { truncatedOrigin: hex(parcel.path.origin) }),
  };
}

/** The path as the receiver of a captured message keeps it. */
function pathAtReceiver({ message, sender, to }) {
  const block = blockOf(message.parcel);
  const hop = { signature: message.signature, publicKey: sender };
  const path = extendPath(block, block.path, message.kind === "put" ? "put" : "get", hop);
  return verifyPath(verifyOnce, block, path, unhex(peers[to].publicKey));
}

describe("GNUnet's datagrams", () => {
  test.each(captured)("$name decodes, and encodes to the same bytes", ({ message, kind, fields, bytes }) => {
    expect(message.kind).toBe(kind.toLowerCase());
    expect(fields).toMatchObject(fieldsOf(message));
    expect(hex(encodeMessage(message))).toBe(hex(bytes));
  });

  test("a peer filter is that of its members", () => {
    for (const { fields, message } of having("peerFilterMembers")) {
      const filter = new Uint8Array(128);
      for (const name of fields.peerFilterMembers) bloomAdd(filter, sha512(unhex(peers[name].publicKey)));
      expect(hex(filter)).toBe(fields.peerFilter);
      const members = vectors.peers.filter(({ peerHash }) =>
        bloomHas(message.course.visited, unhex(peerHash)),
      );
      expect(members.map(({ name }) => name)).toEqual(fields.peerFilterMembers);
    }
  });

  test("a result filter of any length is that of its block under its mutator", () => {
    const lengths = new Set();
    for (const { fields } of having("resultFilterHoldsBlock")) {
      const filter = new ResultFilter(unhex(fields.mutator + "00".repeat(fields.resultFilterSize - 4)));
      filter.add(filter.mutate(sha512(unhex(fields.resultFilterHoldsBlock))));
      expect(hex(filter.bytes)).toBe(fields.mutator + fields.resultFilterBits);
      lengths.add(filter.bytes.length);
    }
    expect([...lengths].sort()).toEqual([12, 16, 20]);
  });

  test("HELLOs are valid blocks, which stand in a result filter by their key", async () => {
    const plugin = helloPlugin(verifyOnce, atCapture);
    const blocks = [
      ...having("addresses").map(({ message }) => helloBlock(message.hello).data),
      ...having("helloBlock").map(({ message }) => message.parcel.data),
    ];
    for (const data of blocks) {
      expect(await plugin.check(data)).toEqual({ key: sha512(data.subarray(0, 32)) });
      expect(await plugin.check(data.with(-2, data.at(-2) ^ 1))).toBeUndefined();
    }
    const forwarded = captured.find(
      ({ step, from, kind }) => step === "foreign-get-hello" && from === "C" && kind === "GET",
    );
    const filter = new ResultFilter(forwarded.message.resultFilter);
    const held = vectors.peers.filter(({ peerHash }) => filter.has(filter.mutate(unhex(peerHash))));
    expect(held.map(({ name }) => name)).toEqual(["C", "N"]);
  });

  test("each hop is signed as GNUnet signs it, and verifies as far as GNUnet's does", async () => {
    for (const vector of having("hopSignaturesValid")) {
      const { message, fields, from, to } = vector;
      const block = blockOf(message.parcel);
      const valid = fields.hopSignaturesValid;
      expect(hopsOf(await pathAtReceiver(vector))).toHaveLength(valid.length - 1 - valid.lastIndexOf(false));
      if (!valid.at(-1)) continue;
      const signature = await signHop(
        signerFrom(unhex(peers[from].seed)),
        block,
        block.path,
        unhex(peers[to].publicKey),
      );
      expect(hex(signature)).toBe(fields.lastHopSignature);
    }
  });

  test("a bad signature truncates the path to what GNUnet passes on", async () => {
    const [bad, next, last] = captured.filter(({ step }) => step === "foreign-put-bad-signature");
    expect(await pathAtReceiver(bad)).toEqual(next.message.parcel.path);
    expect(await pathAtReceiver(next)).toEqual(last.message.parcel.path);
  });
});

describe("paths", () => {
  const signers = Array.from({ length: 6 }, (_, index) => signerFrom(new Uint8Array(32).fill(index)));
  const keys = signers.map(({ publicKey }) => publicKey);

  /** From the first signer to the last: two hops as a put, and three as a result. */
  async function travel(data) {
    const block = blockOf({ type: 8, key: new Uint8Array(64), data, expiry: 1n << 60n, flags: 0 });
    let path = { put: [], get: [] };
    for (const [index, signer] of signers.slice(0, -1).entries()) {
      const hop = {
        signature: await signHop(signer, block, path, keys[index + 1]),
        publicKey: signer.publicKey,
      };
      path = extendPath(block, path, index < 2 ? "put" : "get", hop);
    }
    return { block, path };
  }

  test.each([0, 1, 2, 3, 4])(
    "a forged hop %i goes with all before it, and its signer is the origin",
    async (at) => {
      const { block, path } = await travel(Uint8Array.of(1));
      hopsOf(path)[at].signature = await signers[at].sign(hopStatement(block, keys[5], keys[5]));
      const kept = await verifyPath(verifyOnce, block, path, keys[5]);
      expect(kept.origin).toEqual(keys[at]);
      expect(kept.put.map(({ publicKey }) => publicKey)).toEqual(keys.slice(at + 1, 2));
      expect(kept.get.map(({ publicKey }) => publicKey)).toEqual(keys.slice(Math.max(2, at + 1), 5));
    },
  );

  test.each([0, 2])(
    "beside a block that leaves room for %i hops, the newest stay and still verify",
    async (room) => {
      const { block, path } = await travel(new Uint8Array(MAX_BLOCK_SIZE - 96 * room));
      expect(path.origin).toEqual(keys[4 - room]);
      expect(await verifyPath(verifyOnce, block, path, keys[5])).toBe(path);
      const course = { hops: 1, replication: 1, visited: new Uint8Array(128) };
      const put = { kind: "put", parcel: { ...block, path }, signature: new Uint8Array(64), course };
      expect(encodeMessage(put)).toHaveLength(MAX_MESSAGE_SIZE);
    },
  );
});

test("a damaged message is refused as malformed, or read as some other message", () => {
  const damage = fc.record({
    vector: fc.constantFrom(...captured),
    cut: fc.nat(300),
    at: fc.nat(24),
    byte: fc.nat(255),
  });
  fc.assert(
    fc.property(damage, ({ vector, cut, at, byte }) => {
      const bytes = vector.bytes.slice(0, Math.max(2, vector.bytes.length - cut));
      new DataView(bytes.buffer).setUint16(0, bytes.length);
      bytes[at] = byte;
      let message;
      try {
        message = decodeMessage(bytes, vector.sender);
      } catch (error) {
        expect(error).toBeInstanceOf(VeldtError);
      }
      if (message) expect(decodeMessage(encodeMessage(message), vector.sender)).toEqual(message);
    }),
    { numRuns: 1000 },
  );
});
