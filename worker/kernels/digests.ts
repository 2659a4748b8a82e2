/** All that is hashed for a lane. Each function works on the first `count` lanes, two at a time. */
import { AES_IV, AES_KEY, DATA, KEY, laneAt, LENGTH, QUERY, TWOFISH_KEY } from "./lanes";
import { hmacSha256 } from "./sha256";
import { BLOCK, DIGEST, hmacSha512, sha512, takeDigests } from "./sha512";

/** The key of `keyBySecret`, filled up with zeros. */
export const SECRET: usize = memory.data(<i32>BLOCK, 16);

const SALT = memory.data(<i32>BLOCK, 16);
const EXTRACTED = memory.data(2 * <i32>DIGEST, 16);
/** What HKDF expands: its last 32 bytes of output, if there are any, and a count. */
const COUNTED = memory.data(33, 16);

export function keyByContent(count: u32): void {
  hashData(count, KEY, false);
}

export function keyBySecret(count: u32): void {
  hashData(count, KEY, true);
}

export function findQueries(count: u32): void {
  hashData(count, QUERY, false);
}

function hashData(count: u32, field: usize, keyed: bool): void {
  for (let lane: u32 = 0; lane < count; lane += 2) {
    const a = laneAt(lane);
    const b = laneAt(min(lane + 1, count - 1));
    if (keyed) hmacSha512(SECRET, a + DATA, load<u32>(a + LENGTH), b + DATA, load<u32>(b + LENGTH));
    else sha512(a + DATA, load<u32>(a + LENGTH), b + DATA, load<u32>(b + LENGTH));
    takeDigests(a + field, b + field);
  }
}

/** The ciphers' keys and IVs, from each lane's key. GNUnet's HKDF extracts with SHA-512 and expands with SHA-256. */
export function deriveKeys(count: u32): void {
  for (let lane: u32 = 0; lane < count; lane += 2) {
    const a = laneAt(lane);
    const b = laneAt(lane + 1);
    extract("Hash key derivation", a, b);
    expand(EXTRACTED, a + AES_KEY, a + TWOFISH_KEY);
    expand(EXTRACTED + DIGEST, b + AES_KEY, b + TWOFISH_KEY);
    extract("Initialization vector derivation", a, b);
    expand(EXTRACTED, a + AES_IV, 0);
    expand(EXTRACTED + DIGEST, b + AES_IV, 0);
  }
}

function extract(salt: string, a: usize, b: usize): void {
  memory.fill(SALT, 0, BLOCK);
  for (let i = 0; i < salt.length; i++) store<u8>(SALT + i, salt.charCodeAt(i));
  hmacSha512(SALT, a + KEY, DIGEST, b + KEY, DIGEST);
  takeDigests(EXTRACTED, EXTRACTED + DIGEST);
}

/** Writes 32 bytes to `first`, and the next 32 to `second` unless that is 0. */
function expand(extracted: usize, first: usize, second: usize): void {
  store<u8>(COUNTED, 1);
  hmacSha256(extracted, COUNTED, 1, first);
  if (second == 0) return;
  memory.copy(COUNTED, first, 32);
  store<u8>(COUNTED + 32, 2);
  hmacSha256(extracted, COUNTED, 33, second);
}
