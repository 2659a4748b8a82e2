/**
 * The far end of onion paths. People announce their long-term key to the nodes closest to it, and leave a way back,
 * along which those nodes pass on what others send them.
 *
 *   announce request    nonce, key, box[ping id (32), key sought, data key, request id (8)], OnionReturn
 *   announce response   request id, nonce, box[standing u8, ping id or data key, nodes]
 *   data request        recipient's key, nonce, one-off key, box, OnionReturn
 *   data response       nonce, one-off key, box
 */
import { equalBytes } from "@noble/ciphers/utils.js";
import { hmac } from "@noble/hashes/hmac.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { SECOND } from "../../async/clock.ts";
import { equal, mapKey, type Bytes } from "../../bytes/bytes.ts";
import type { Reader } from "../../bytes/reader.ts";
import { Writer } from "../../bytes/writer.ts";
import { compareDistance, packAddress, packContacts, type Address } from "../contacts.ts";
import type { ToxContext } from "../context.ts";
import { KEY_SIZE, MAC_SIZE, NONCE_SIZE, open, wrap } from "../crypto.ts";
import type { Dht } from "../dht/dht.ts";
import { Packet, packet } from "../packets.ts";
import { REQUEST_ID_SIZE } from "../pending.ts";
import type { Port } from "../port.ts";
import { FULL_RETURN_SIZE } from "./router.ts";

/** What a node says of the key that was sought. */
export const Standing = { unknown: 0, found: 1, announced: 2 } as const;
export const PING_ID_SIZE = 32;

const ENTRY_LIFETIME = 300 * SECOND;

interface Entry {
  key: Bytes;
  dataKey: Bytes;
  lastHop: Address;
  wayBack: Bytes;
  expiresAt: number;
}

export class AnnounceStore {
  readonly #context: ToxContext;
  readonly #port: Port;
  readonly #dht: Dht;
  readonly #capacity: number;
  readonly #secret: Bytes;
  /** The next to expire comes first. */
  readonly #entries = new Map<string, Entry>();

  constructor(context: ToxContext, port: Port, dht: Dht, capacity: number) {
    this.#context = context;
    this.#port = port;
    this.#dht = dht;
    this.#capacity = capacity;
    this.#secret = context.random(KEY_SIZE);
    port.handle(Packet.announceRequest, (body, from) => this.#onAnnounce(body, from));
    port.handle(Packet.onionDataRequest, (body) => {
      const entry = this.#live().get(mapKey(body.bytes(KEY_SIZE)));
      const data = body.bytes(body.remaining - FULL_RETURN_SIZE);
      if (entry && data.length > NONCE_SIZE + KEY_SIZE + MAC_SIZE)
        this.#answer(entry, packet(Packet.onionDataResponse, data));
    });
  }

  get size(): number {
    return this.#live().size;
  }

  #onAnnounce(body: Reader, lastHop: Address): void {
    const [nonce, key] = [body.bytes(NONCE_SIZE), body.bytes(KEY_SIZE).slice()];
    const box = body.bytes(PING_ID_SIZE + 2 * KEY_SIZE + REQUEST_ID_SIZE + MAC_SIZE);
    const wayBack = body.bytes(FULL_RETURN_SIZE).slice();
    body.end();
    const shared = this.#dht.keys.shared(key);
    const plain = open(shared, nonce, box);
    const [pingId, sought, dataKey] = [
      plain.bytes(PING_ID_SIZE),
      plain.bytes(KEY_SIZE),
      plain.bytes(KEY_SIZE),
    ];

    const now = this.#context.clock.now();
    const nextPingId = this.#pingId(now, key, lastHop);
    if (
      equalBytes(pingId, nextPingId) ||
      equalBytes(pingId, this.#pingId(now - ENTRY_LIFETIME, key, lastHop))
    )
      this.#keep({ key, dataKey, lastHop, wayBack, expiresAt: now + ENTRY_LIFETIME });

    const entry = this.#live().get(mapKey(sought));
    const standing =
      entry && !equal(sought, key)
        ? packet(Standing.found, entry.dataKey)
        : packet(entry && equal(entry.dataKey, dataKey) ? Standing.announced : Standing.unknown, nextPingId);
    const nodes = packContacts(this.#dht.list(sought, lastHop), "udp");
    const response = packet(
      Packet.announceResponse,
      plain.rest(),
      wrap(this.#context, shared, standing, nodes),
    );
    this.#answer({ lastHop, wayBack }, response);
  }

  /** Shows, without any state, that the announcer gets what is sent back through this last hop. */
  #pingId(time: number, key: Bytes, lastHop: Address): Bytes {
    const period = Math.floor(time / ENTRY_LIFETIME);
    return hmac(sha256, this.#secret, new Writer().u64(period).bytes(key, packAddress(lastHop)).finish());
  }

  /** When full, the store keeps the keys closest to its own, since those are the ones it will be asked for. */
  #keep(entry: Entry): void {
    const entries = this.#live();
    entries.delete(mapKey(entry.key));
    entries.set(mapKey(entry.key), entry);
    if (entries.size <= this.#capacity) return;
    const centre = this.#dht.keys.publicKey;
    let farthest = entry.key;
    for (const { key } of entries.values()) if (compareDistance(centre, key, farthest) > 0) farthest = key;
    entries.delete(mapKey(farthest));
  }

  #live(): Map<string, Entry> {
    for (const [id, { expiresAt }] of this.#entries) {
      if (expiresAt > this.#context.clock.now()) break;
      this.#entries.delete(id);
    }
    return this.#entries;
  }

  #answer({ lastHop, wayBack }: Pick<Entry, "lastHop" | "wayBack">, answer: Bytes): void {
    this.#port.reply(lastHop, packet(Packet.onionBackToThird, wayBack, answer));
  }
}
