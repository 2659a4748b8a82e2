/** HMAC-SHA256, for the few short messages that deriving a block's keys takes. */
import { INITIAL_STATE, ROUND_CONSTANTS } from "./sha2-constants";

const BLOCK: u32 = 64;
const DIGEST: u32 = 32;

const STATE = memory.data(8 * 4, 16);
const SCHEDULE = memory.data(64 * 4, 16);
/** The padded key, and then the padded message. */
const TEXT = memory.data(2 * <i32>BLOCK, 16);

/** `key` has 64 bytes, and the message at most 55, which leaves room for the padding in one block. */
export function hmacSha256(key: usize, message: usize, length: u32, result: usize): void {
  hashKeyed(key, 0x36, message, length, result);
  hashKeyed(key, 0x5c, result, DIGEST, result);
}

function hashKeyed(key: usize, pad: i8, message: usize, length: u32, result: usize): void {
  for (let at: u32 = 0; at < BLOCK; at += 16)
    v128.store(TEXT + at, v128.xor(v128.load(key + at), i8x16.splat(pad)));
  memory.fill(TEXT + BLOCK, 0, BLOCK);
  memory.copy(TEXT + BLOCK, message, length);
  store<u8>(TEXT + BLOCK + length, 0x80);
  store<u32>(TEXT + 2 * BLOCK - 4, bswap(8 * (BLOCK + length)));

  for (let i: u32 = 0; i < 8; i++) setWord(STATE, i, upperHalf(INITIAL_STATE, i));
  compress(TEXT);
  compress(TEXT + BLOCK);
  for (let i: u32 = 0; i < 8; i++) setWord(result, i, bswap(word(STATE, i)));
}

function compress(block: usize): void {
  for (let t: u32 = 0; t < 16; t++) setWord(SCHEDULE, t, bswap(word(block, t)));
  for (let t: u32 = 16; t < 64; t++) {
    const x = word(SCHEDULE, t - 15);
    const y = word(SCHEDULE, t - 2);
    const s0 = rotr(x, 7) ^ rotr(x, 18) ^ (x >>> 3);
    const s1 = rotr(y, 17) ^ rotr(y, 19) ^ (y >>> 10);
    setWord(SCHEDULE, t, word(SCHEDULE, t - 16) + s0 + word(SCHEDULE, t - 7) + s1);
  }

  let a = word(STATE, 0);
  let b = word(STATE, 1);
  let c = word(STATE, 2);
  let d = word(STATE, 3);
  let e = word(STATE, 4);
  let f = word(STATE, 5);
  let g = word(STATE, 6);
  let h = word(STATE, 7);
  for (let t: u32 = 0; t < 64; t++) {
    const input = word(SCHEDULE, t) + upperHalf(ROUND_CONSTANTS, t);
    const t1 = h + input + (rotr(e, 6) ^ rotr(e, 11) ^ rotr(e, 25)) + (g ^ (e & (f ^ g)));
    const t2 = (rotr(a, 2) ^ rotr(a, 13) ^ rotr(a, 22)) + (b ^ ((a ^ b) & (b ^ c)));
    h = g;
    g = f;
    f = e;
    e = d + t1;
    d = c;
    c = b;
    b = a;
    a = t1 + t2;
  }
  v128.store(STATE, i32x4.add(v128.load(STATE), i32x4(a, b, c, d)));
  v128.store(STATE + 16, i32x4.add(v128.load(STATE + 16), i32x4(e, f, g, h)));
}

function upperHalf(table: usize, index: u32): u32 {
  return word(table, 2 * index + 1);
}

function word(words: usize, index: u32): u32 {
  return load<u32>(words + 4 * index);
}

function setWord(words: usize, index: u32, value: u32): void {
  store<u32>(words + 4 * index, value);
}
