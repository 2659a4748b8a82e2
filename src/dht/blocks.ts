/** Block types: what makes a block, or a query for one, valid. */
import { sha512 } from "@noble/hashes/sha2.js";
import type { Clock } from "../async/clock.ts";
import type { Bytes } from "../bytes/bytes.ts";
import type { Codec } from "../formats/codec.ts";
import { decodeHello, encodeHello, expiryOf, signedDataOf, type Hello } from "../formats/hello.ts";
import { BlockType } from "./api.ts";
import { PUBLIC_KEY_SIZE, type Parcel } from "./wire.ts";

/** Checks an Ed25519 signature. It never rejects. */
export type Verify = (publicKey: Bytes, message: Bytes, signature: Bytes) => Promise<boolean>;

/** A parcel that has passed its type's check. */
export interface Block extends Parcel {
  /** The SHA-512 of its data. */
  hash: Bytes;
  /** What stands for it in result filters. */
  identity: Bytes;
}

export interface Plugin {
  type: number;
  /** Undefined if the block is not valid. `key` is the only one that it may be stored under, if there is such. */
  check(data: Bytes): Promise<{ key?: Bytes } | undefined>;
  /** By default, the block's hash. */
  identify?(data: Bytes): Bytes;
  /** Without this, only the empty extended query is valid, and every block matches it. */
  queries?: {
    isValid(extendedQuery: Bytes): boolean;
    matches(extendedQuery: Bytes, data: Bytes): boolean;
  };
}

export function blockOf(parcel: Parcel, plugin: Plugin | undefined): Block {
  const hash = sha512(parcel.data);
  return { ...parcel, hash, identity: plugin?.identify?.(parcel.data) ?? hash };
}

export function expiresAt({ expiry }: Pick<Parcel, "expiry">): number {
  return Number(expiry / 1000n);
}

export const testPlugin: Plugin = { type: BlockType.test, check: () => Promise.resolve({}) };

export function ublockPlugin(codec: Pick<Codec, "verifyUBlock">): Plugin {
  return {
    type: BlockType.ublock,
    async check(data) {
      const key = await codec.verifyUBlock(data);
      return key && { key };
    },
  };
}

function identifyHello(data: Bytes): Bytes {
  return sha512(data.subarray(0, PUBLIC_KEY_SIZE));
}

export function helloBlock(hello: Hello): Block {
  const data = encodeHello(hello);
  const key = identifyHello(data);
  return {
    type: BlockType.hello,
    key,
    data,
    expiry: hello.expiry,
    flags: 0,
    hash: sha512(data),
    identity: key,
  };
}

/** The signature goes to `verify` and not to `checkHello`, which would hold up a page's main thread. */
export function helloPlugin(verify: Verify, clock: Clock): Plugin {
  return {
    type: BlockType.hello,
    identify: identifyHello,
    async check(data) {
      let hello: Hello;
      try {
        hello = decodeHello(data);
      } catch {
        return undefined;
      }
      if (expiryOf(hello) <= clock.now()) return undefined;
      return (await verify(hello.publicKey, signedDataOf(data), hello.signature))
        ? { key: identifyHello(data) }
        : undefined;
    },
  };
}
