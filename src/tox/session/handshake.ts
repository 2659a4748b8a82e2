/**
 * How a session begins. A cookie proves a round trip and costs its issuer no memory.
 *
 *   cookie            nonce, box[time u64, long-term key, DHT key] under a key that only the issuer has
 *   cookie request    DHT key, nonce, box[long-term key, padding (32), echo (8)] between DHT keys
 *   cookie response   nonce, box[cookie, echo]
 *   handshake         their cookie, nonce, box[base nonce, session key, SHA-512 of that cookie, our cookie]
 *                     between long-term keys
 */
import { sha512 } from "@noble/hashes/sha2.js";
import { SECOND } from "../../async/clock.ts";
import { equal, type Bytes } from "../../bytes/bytes.ts";
import type { Reader } from "../../bytes/reader.ts";
import { Writer } from "../../bytes/writer.ts";
import type { ToxContext } from "../context.ts";
import { KEY_SIZE, NONCE_SIZE, unwrap, wrap, type KeyPair } from "../crypto.ts";
import { Packet, packet } from "../packets.ts";

export const ECHO_SIZE = 8;
const COOKIE_SIZE = 112;
const COOKIE_LIFETIME = 15 * SECOND;

/** Who someone is, and under which key they are on the network until they restart. */
export interface PeerKeys {
  realKey: Bytes;
  dhtKey: Bytes;
}

/** One side's contribution to a session. */
export interface Offer {
  sessionKey: Bytes;
  baseNonce: Bytes;
}

export interface Handshake extends PeerKeys, Offer {
  /** When we issued the cookie that it came with. */
  invitedAt: number;
  /** For our own handshake. */
  cookie: Bytes;
}

export class Handshakes {
  readonly #context: ToxContext;
  readonly #real: KeyPair;
  readonly #dht: KeyPair;
  readonly #cookieKey: Bytes;

  constructor(context: ToxContext, real: KeyPair, dht: KeyPair) {
    this.#context = context;
    this.#real = real;
    this.#dht = dht;
    this.#cookieKey = context.random(KEY_SIZE);
  }

  cookieRequest({ dhtKey }: PeerKeys, echo: Bytes): Bytes {
    const box = wrap(
      this.#context,
      this.#dht.shared(dhtKey),
      this.#real.publicKey,
      new Uint8Array(KEY_SIZE),
      echo,
    );
    return packet(Packet.cookieRequest, this.#dht.publicKey, box);
  }

  /** Anyone gets a cookie, or asking for one would reveal who our friends are. */
  cookieResponse(request: Reader): Bytes {
    const dhtKey = request.bytes(KEY_SIZE);
    const shared = this.#dht.shared(dhtKey);
    const plain = unwrap(shared, request.rest());
    const [realKey, , echo] = [plain.bytes(KEY_SIZE), plain.bytes(KEY_SIZE), plain.bytes(ECHO_SIZE)];
    plain.end();
    return packet(
      Packet.cookieResponse,
      wrap(this.#context, shared, this.#cookie({ realKey, dhtKey }), echo),
    );
  }

  readCookieResponse({ dhtKey }: PeerKeys, echo: Bytes, response: Reader): Bytes {
    const plain = unwrap(this.#dht.shared(dhtKey), response.rest());
    const cookie = plain.bytes(COOKIE_SIZE);
    if (!equal(plain.rest(), echo)) throw plain.error("it answers another request");
    return cookie;
  }

  handshake(peer: PeerKeys, cookie: Bytes, { baseNonce, sessionKey }: Offer): Bytes {
    const plain = [baseNonce, sessionKey, sha512(cookie), this.#cookie(peer)];
    return packet(Packet.handshake, cookie, wrap(this.#context, this.#real.shared(peer.realKey), ...plain));
  }

  readHandshake(body: Reader): Handshake {
    const ours = body.bytes(COOKIE_SIZE);
    const issued = unwrap(this.#cookieKey, ours);
    const [invitedAt, realKey, dhtKey] = [issued.size(), issued.bytes(KEY_SIZE), issued.bytes(KEY_SIZE)];
    const age = this.#context.clock.now() - invitedAt;
    if (age < 0 || age > COOKIE_LIFETIME) throw body.error("its cookie has expired");

    const plain = unwrap(this.#real.shared(realKey), body.rest());
    const [baseNonce, sessionKey] = [plain.bytes(NONCE_SIZE), plain.bytes(KEY_SIZE)];
    if (!equal(plain.bytes(sha512.outputLen), sha512(ours))) throw plain.error("its cookie was replaced");
    const cookie = plain.bytes(COOKIE_SIZE);
    plain.end();
    return { realKey, dhtKey, baseNonce, sessionKey, invitedAt, cookie };
  }

  #cookie({ realKey, dhtKey }: PeerKeys): Bytes {
    const time = new Writer().u64(Math.floor(this.#context.clock.now())).finish();
    return wrap(this.#context, this.#cookieKey, time, realKey, dhtKey);
  }
}
