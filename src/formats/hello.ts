/** GNUnet's HELLO: a peer's addresses, signed by it, with an expiry. Signed as 0.19.3 and the R5N draft do. */
import { ed25519 } from "@noble/curves/ed25519.js";
import { sha512 } from "@noble/hashes/sha2.js";
import { fromBase32, toBase32 } from "../bytes/base32.ts";
import type { Bytes } from "../bytes/bytes.ts";
import { Reader } from "../bytes/reader.ts";
import { Writer } from "../bytes/writer.ts";
import { malformed } from "../errors/error.ts";

/** Room for a dozen addresses with certificate hashes. */
export const MAX_HELLO_SIZE = 4096;
const MAX_ADDRESSES = 32;
const KEY_SIZE = 32;
const SIGNATURE_SIZE = 64;
const SIGNED_SIZE = 80;
const SIGNATURE_PURPOSE = 7;
const MICROSECONDS = 1_000_000n;
const ADDRESS = /^([a-z+]+):\/\/([^\0]*)$/i;

export interface Hello {
  publicKey: Bytes;
  /** Microseconds since 1970. */
  expiry: bigint;
  /** Each is `scheme://rest`. */
  addresses: string[];
  signature: Bytes;
}

export interface Signer {
  publicKey: Bytes;
  sign(message: Bytes): Promise<Bytes>;
}

export async function signHello(signer: Signer, addresses: string[], expiresAt: number): Promise<Hello> {
  // A HELLO URL holds whole seconds only.
  const expiry = BigInt(Math.floor(expiresAt / 1000)) * MICROSECONDS;
  return {
    publicKey: signer.publicKey,
    expiry,
    addresses,
    signature: await signer.sign(signedData(expiry, addresses)),
  };
}

/** Milliseconds since 1970. */
export function expiryOf(hello: Hello): number {
  return Number(hello.expiry / 1000n);
}

/** Throws unless the HELLO is genuine and current. */
export function checkHello(hello: Hello, now: number): void {
  if (expiryOf(hello) <= now) throw malformed("HELLO", "it has expired");
  if (
    !ed25519.verify(hello.signature, signedData(hello.expiry, hello.addresses), hello.publicKey, {
      zip215: false,
    })
  ) {
    throw malformed("HELLO", "its signature is wrong");
  }
}

function signedData(expiry: bigint, addresses: string[]): Bytes {
  return signedOver(expiry, writeAddresses(new Writer(), addresses).finish());
}

/** What the signature of a HELLO block covers. Its addresses are taken as they stand, be they UTF-8 or not. */
export function signedDataOf(block: Bytes): Bytes {
  const reader = new Reader(block.subarray(KEY_SIZE + SIGNATURE_SIZE), "HELLO");
  return signedOver(reader.u64(), reader.rest());
}

function signedOver(expiry: bigint, addresses: Bytes): Bytes {
  return new Writer().u32(SIGNED_SIZE).u32(SIGNATURE_PURPOSE).u64(expiry).bytes(sha512(addresses)).finish();
}

function writeAddresses(writer: Writer, addresses: string[]): Writer {
  return addresses.reduce((rest, address) => rest.cString(address), writer);
}

/** As a block: public key (32), signature (64), expiry u64, addresses, each ending in NUL. */
export function encodeHello(hello: Hello): Bytes {
  return writeAddresses(
    new Writer().bytes(hello.publicKey, hello.signature).u64(hello.expiry),
    hello.addresses,
  ).finish();
}

export function decodeHello(bytes: Bytes): Hello {
  const reader = new Reader(bytes, "HELLO");
  if (bytes.length > MAX_HELLO_SIZE) throw reader.error("it is too large");
  const hello = {
    publicKey: reader.bytes(KEY_SIZE).slice(),
    signature: reader.bytes(SIGNATURE_SIZE).slice(),
    expiry: reader.u64(),
    addresses: reader.list(MAX_ADDRESSES, () => reader.cString()),
  };
  if (!hello.addresses.every((address) => ADDRESS.test(address)))
    throw reader.error("an address has no scheme");
  return hello;
}

/** `gnunet://hello/KEY/SIGNATURE/SECONDS?scheme=rest&…` */
export function formatHelloUrl({ publicKey, signature, expiry, addresses }: Hello): string {
  const query = addresses.map((address) =>
    address.replace(ADDRESS, (_, scheme: string, rest: string) => `${scheme}=${escape(rest)}`),
  );
  const path = [toBase32(publicKey), toBase32(signature), expiry / MICROSECONDS].join("/");
  return `gnunet://hello/${path}${query.length > 0 ? "?" : ""}${query.join("&")}`;
}

/** As GNUnet does it: only letters, digits and `-._~` stay. */
function escape(text: string): string {
  return encodeURIComponent(text).replace(
    /[!'()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
  );
}

export function parseHelloUrl(url: string): Hello {
  const [, key, signature, seconds, query] =
    /^gnunet:\/\/hello\/(\w+)\/(\w+)\/(\d{1,13})(?:\?(.*))?$/i.exec(url) ?? [];
  if (!key || !signature || !seconds)
    throw malformed("HELLO", "it is cut off, or is not a gnunet://hello/ URL");
  const hello = {
    publicKey: fromBase32(key, KEY_SIZE),
    signature: fromBase32(signature, SIGNATURE_SIZE),
    expiry: BigInt(seconds) * MICROSECONDS,
    addresses: (query ? query.split("&") : []).map(parseAddress),
  };
  // One set of limits serves both forms.
  return decodeHello(encodeHello(hello));
}

/** A `+` in a scheme is literal, which rules out `URLSearchParams`. */
function parseAddress(field: string): string {
  if (/%00|\0/.test(field)) throw malformed("HELLO", "an address holds a NUL");
  try {
    return decodeURIComponent(field.replace("=", "://"));
  } catch (cause) {
    throw malformed("HELLO", "an address is badly escaped", { cause });
  }
}
