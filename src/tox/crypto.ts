/** NaCl's box, as all of Tox uses it: X25519, then XSalsa20 and Poly1305 with the MAC first. */
import { hsalsa, xsalsa20poly1305 } from "@noble/ciphers/salsa.js";
import { x25519 } from "@noble/curves/ed25519.js";
import { BoundedMap } from "../async/bounded-map.ts";
import { concat, mapKey, utf8, type Bytes } from "../bytes/bytes.ts";
import { Reader } from "../bytes/reader.ts";
import { malformed } from "../errors/error.ts";

export const KEY_SIZE = 32;
export const NONCE_SIZE = 24;
export const MAC_SIZE = 16;

/** Strangers choose what is in this cache, and a miss costs one multiplication. */
const MAX_SHARED_KEYS = 4096;
const SIGMA = words(utf8("expand 32-byte k"));

/** X25519 under one secret key. `exchange` throws for a point of low order. */
export type Curve = (secretKey: Bytes) => { publicKey: Bytes; exchange: (publicKey: Bytes) => Uint8Array };

export interface Primitives {
  curve: Curve;
  random: (length: number) => Bytes;
}

/** Runs anywhere. Node has a faster one. */
export const portableCurve: Curve = (secretKey) => ({
  publicKey: x25519.getPublicKey(secretKey),
  exchange: (publicKey) => x25519.getSharedSecret(secretKey, publicKey),
});

export class KeyPair {
  readonly publicKey: Bytes;
  readonly #exchange: (publicKey: Bytes) => Uint8Array;
  readonly #shared = new BoundedMap<string, Bytes>(MAX_SHARED_KEYS);

  constructor({ curve, random }: Primitives, secretKey = random(KEY_SIZE)) {
    ({ publicKey: this.publicKey, exchange: this.#exchange } = curve(secretKey));
  }

  /** The key of the boxes between this pair and the holder of `publicKey`. */
  shared(publicKey: Bytes): Bytes {
    const id = mapKey(publicKey);
    const key = this.#shared.get(id) ?? this.#derive(publicKey);
    this.#shared.renew(id, key);
    return key;
  }

  #derive(publicKey: Bytes): Bytes {
    const key = new Uint32Array(KEY_SIZE / 4);
    try {
      hsalsa(SIGMA, words(this.#exchange(publicKey)), new Uint32Array(4), key);
    } catch (cause) {
      throw malformed("Tox key", "nobody can hold it", { cause });
    }
    return new Uint8Array(key.buffer);
  }
}

function words(bytes: Uint8Array): Uint32Array {
  return new Uint32Array(Uint8Array.from(bytes).buffer);
}

export function seal(key: Bytes, nonce: Bytes, plain: Bytes): Bytes {
  return xsalsa20poly1305(key, nonce).encrypt(plain);
}

export function open(key: Bytes, nonce: Bytes, box: Bytes): Reader {
  try {
    return new Reader(xsalsa20poly1305(key, nonce).decrypt(box), "Tox packet");
  } catch (cause) {
    throw malformed("Tox packet", "its key does not open it", { cause });
  }
}

/** A random nonce, then the box of `parts`. */
export function wrap({ random }: Pick<Primitives, "random">, key: Bytes, ...parts: Uint8Array[]): Bytes {
  const nonce = random(NONCE_SIZE);
  return concat([nonce, seal(key, nonce, concat(parts))]);
}

export function unwrap(key: Bytes, wrapped: Bytes): Reader {
  const reader = new Reader(wrapped, "Tox packet");
  return open(key, reader.bytes(NONCE_SIZE), reader.rest());
}

/** Nonces count as big-endian numbers. */
export function nonceAfter(base: Bytes, steps: number): Bytes {
  const nonce = base.slice();
  for (let index = NONCE_SIZE - 1, carry = steps; index >= 0 && carry > 0; index--) {
    carry += nonce[index] ?? 0;
    nonce[index] = carry % 256;
    carry = Math.floor(carry / 256);
  }
  return nonce;
}
