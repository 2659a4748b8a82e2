/** What peers send each other. */
import { toBase32 } from "../../src/bytes/base32.ts";
import { utf8 } from "../../src/bytes/bytes.ts";
import * as fragments from "../../src/dht/fragments/wire.ts";
import * as r5n from "../../src/dht/wire.ts";
import * as bridge from "../../src/files/bridge/messages.ts";
import * as exchange from "../../src/files/exchange/messages.ts";
import { decodeIntroductions } from "../../src/files/gap/introductions.ts";
import * as gap from "../../src/files/gap/wire.ts";
import * as keep from "../../src/files/keep/messages.ts";
import { parseHelloUrl } from "../../src/formats/hello.ts";
import * as stun from "../../src/formats/stun.ts";
import * as link from "../../src/net/link/messages.ts";
import * as post from "../../src/tox/post/wire.ts";
import * as matching from "../../src/trust/matching/messages.ts";
import * as revocation from "../../src/trust/revocation/messages.ts";
import { decodeCharter, encodeCharter } from "../../src/trust/vaults/charter.ts";
import * as vaults from "../../src/trust/vaults/messages.ts";
import * as vouchers from "../../src/trust/vouchers/messages.ts";
import hellos from "../vectors/hello.json";
import datagrams from "../vectors/r5n.json";
import { fuzz } from "./fuzz.ts";

const some = (length) => new Uint8Array(length).fill(3);
const [hash, token, peer] = [some(64), some(32), "12D3KooW".padEnd(52, "a")];
const topic = toBase32(hash);
const voucher = { epoch: 1, serial: token, signature: some(256) };

/** GNUnet's messages start with their length. */
function withLength(bytes) {
  if (bytes.length >= 2) bytes.set([bytes.length >> 8, bytes.length]);
  return bytes;
}

function fuzzMessages(name, encode, decode, messages, options = {}) {
  fuzz(name, () => messages.map((message) => encode(message)), decode, options);
}

fuzzMessages("the exchange's OPEN", exchange.encodeOpen, exchange.decodeOpen, [{ topic, forwardTo: peer }]);
fuzzMessages("the exchange's WANT", exchange.encodeWant, exchange.decodeWant, [[hash, hash]]);
fuzz(
  "the exchange's OFFER and BLOCKS",
  () => [
    exchange.encodeOffer({ state: "complete", at: 1, ublock: some(200) }),
    exchange.encodeBlocks([some(10), undefined, some(300)]),
  ],
  exchange.decodeSourceMessage,
);

fuzzMessages("requests to keep a copy", keep.encodeRequest, keep.decodeRequest, [
  {
    type: "reserve",
    token,
    topic,
    size: { blocks: 1, bytes: 9 },
    keepFor: 1,
    members: [topic],
    ublock: hash,
  },
  { type: "probe", queries: [hash] },
  { type: "put", blocks: [some(9), some(90)] },
  { type: "pay", vouchers: [voucher] },
  { type: "withdraw", token },
]);
fuzzMessages("a keeper's replies", keep.encodeReply, keep.decodeReply, [
  { type: "price", vouchers: 2 },
  { type: "full", needed: 2, free: 1 },
  { type: "present", present: [true, false] },
  { type: "kept", until: 1 },
]);

fuzzMessages("requests for vouchers", vouchers.encodeRequest, vouchers.decodeRequest, [
  { type: "witness", relay: peer },
  { type: "draw", pass: token, epoch: 1, blinded: [some(256)] },
  { type: "renew", vouchers: [voucher], epoch: 1, blinded: [some(256)] },
]);
fuzzMessages("a mint's replies", vouchers.encodeReply, vouchers.decodeReply, [
  { type: "keyring", signed: hash },
  { type: "signed", signatures: [some(256)] },
]);

fuzzMessages("requests to a bridge", bridge.encodeRequest, bridge.decodeRequest, [
  { type: "search", query: hash },
  { type: "fetch", rootIsInner: true, peer: token },
  { type: "list", token, digest: token, lease: 1, lifetime: 1, priority: 1, replication: 1, topic },
  { type: "page", page: { kind: "leaf", queries: [hash] } },
]);

fuzzMessages("a link's messages", link.encodeLinkMessage, link.decodeLinkMessage, [
  { type: "hello", hello: parseHelloUrl(hellos.helloUrls[0].url) },
  { type: "probe", id: 1, hops: 2 },
  { type: "report", id: 1, report: { peer, role: "relay", neighbours: [{ peer, transport: "WebRTC" }] } },
]);

const block = { key: hash, expiresAt: 1, data: some(100) };
fuzzMessages(
  "GAP's frames",
  (messages) => gap.encodeFrame(messages).subarray(0, 500),
  gap.decodeFrame,
  [
    [{ type: "query", ask: { kind: "ublock", key: hash, ttl: 5, priority: 1, filter: some(12) } }],
    [
      { type: "room", count: 2 },
      { type: "reply", reply: { kind: "block", ...block } },
    ],
    [{ type: "migrant", migrant: { type: "leaf", ...block } }],
  ],
  {
    dress(bytes) {
      const frame = new Uint8Array(gap.FRAME_SIZES.find((size) => size >= bytes.length));
      frame.set(bytes);
      return frame;
    },
  },
);
fuzz("GAP's introductions", () => [utf8(`${peer}\0${peer}\0`)], decodeIntroductions);

fuzz(
  "R5N's messages",
  () => datagrams.datagrams.map(({ datagram }) => new Uint8Array(Buffer.from(datagram, "hex").subarray(32))),
  (bytes) => r5n.decodeMessage(bytes, token),
  { dress: withLength },
);
fuzzMessages(
  "fragments",
  fragments.encodePacket,
  fragments.decodePacket,
  [
    { kind: "fragment", id: 1, size: fragments.FRAGMENT_DATA + 9, index: 1, data: some(9) },
    { kind: "ack", id: 1, missing: 5n },
  ],
  { dress: withLength },
);

fuzzMessages("STUN requests", stun.encodeBindingRequest, stun.decodeBindingRequest, [some(12)]);
fuzzMessages("STUN responses", stun.encodeBinding, stun.decodeBinding, [
  { transaction: some(12), ip: some(4), port: 1 },
  { transaction: some(12), ip: some(16), port: 1 },
]);

fuzzMessages("packets between friends", post.encodeFrame, post.decodeFrame, [
  { kind: "hello", topics: ["vault/1"] },
  { kind: "part", topic: "vault/1", id: 1, size: 9, offset: 0, bytes: some(9) },
  { kind: "answer", topic: "vault/1", id: 1, taken: true },
]);

fuzzMessages("revocations' messages", revocation.encode, revocation.decode, [
  { type: "look", prefix: "af" },
  { type: "branch", digests: Array(16).fill(some(16)) },
  { type: "leaf", stubs: [{ key: "ab".repeat(32), timestamp: 1, score: 9 }] },
  { type: "verdict", verdict: "weak" },
]);

fuzzMessages("comparisons' messages", (message) => matching.encode(some(16), message), matching.decode, [
  { type: "invitation", measure: "product" },
  { type: "consent", keys: [token] },
  { type: "offer", publicKey: token, tags: [some(16)], entries: [{ key: token, ciphertext: hash }] },
]);

fuzzMessages("vaults' messages", vaults.encode, vaults.decode, [
  { type: "statements", id: "vault", statements: [some(90)] },
  { type: "requests", requests: [{ ticket: some(15), header: some(90) }] },
  { type: "approval", ticket: some(15), partial: some(96) },
]);
const members = ["AA", "BB"].map((digits) => ({ key: digits.repeat(32), name: digits }));
fuzzMessages("vaults' charters", encodeCharter, decodeCharter, [
  { nonce: some(16), name: "Papers", threshold: 2, start: 1, deadline: 60_000, members },
]);
