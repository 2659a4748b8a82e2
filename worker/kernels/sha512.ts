/** SHA-512 (FIPS 180-4) and its HMAC, of two messages at once. A vector holds the same word of each. */
import { and, permute, plane, setPlane, xor } from "./planes";
import { INITIAL_STATE, ROUND_CONSTANTS } from "./sha2-constants";

export const BLOCK: u32 = 128;
export const DIGEST: u32 = 64;

const BIG_ENDIAN = memory.data<u8>([7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8], 16);

const STATE = memory.data(8 * 16, 64);
const SCHEDULE = memory.data(80 * 16, 64);
/** For each message, its last bytes with the padding, which can take two blocks. */
const TAILS = memory.data(4 * <i32>BLOCK, 64);
const KEY_PAD = memory.data(<i32>BLOCK, 64);
const INNER = memory.data(2 * <i32>DIGEST, 64);

export function sha512(a: usize, aLength: u32, b: usize, bLength: u32): void {
  start();
  finish(0, a, aLength, b, bLength);
}

/** `key` is a block, filled up with zeros. */
export function hmacSha512(key: usize, a: usize, aLength: u32, b: usize, bLength: u32): void {
  startKeyed(key, 0x36);
  finish(BLOCK, a, aLength, b, bLength);
  takeDigests(INNER, INNER + DIGEST);
  startKeyed(key, 0x5c);
  finish(BLOCK, INNER, DIGEST, INNER + DIGEST, DIGEST);
}

/** Stores the results of the last call. */
export function takeDigests(a: usize, b: usize): void {
  for (let i: u32 = 0; i < 8; i++) {
    const words = swapBytes(plane(STATE, i));
    v128.store64_lane(a + 8 * i, words, 0);
    v128.store64_lane(b + 8 * i, words, 1);
  }
}

function start(): void {
  for (let i: u32 = 0; i < 8; i++) setPlane(STATE, i, v128.load64_splat(INITIAL_STATE + 8 * i));
}

function startKeyed(key: usize, pad: i8): void {
  for (let i: u32 = 0; i < BLOCK / 16; i++) setPlane(KEY_PAD, i, xor(plane(key, i), i8x16.splat(pad)));
  start();
  compress(KEY_PAD, KEY_PAD, i64x2.splat(-1));
}

/** Takes in the messages, each of which follows `before` bytes. The shorter one's state stands still at its end. */
function finish(before: u32, a: usize, aLength: u32, b: usize, bLength: u32): void {
  const aEnd = pad(TAILS, a, aLength, before);
  const bEnd = pad(TAILS + 2 * BLOCK, b, bLength, before);
  for (let offset: u32 = 0; offset < max(aEnd, bEnd); offset += BLOCK) {
    compress(
      blockAt(offset, a, aLength, TAILS),
      blockAt(offset, b, bLength, TAILS + 2 * BLOCK),
      i64x2(offset < aEnd ? -1 : 0, offset < bEnd ? -1 : 0),
    );
  }
}

/** Fills `tail`, and returns the message's padded length. */
function pad(tail: usize, message: usize, length: u32, before: u32): u32 {
  const rest = length % BLOCK;
  const size = rest < BLOCK - 16 ? BLOCK : 2 * BLOCK;
  memory.fill(tail, 0, size);
  memory.copy(tail, message + length - rest, rest);
  store<u8>(tail + rest, 0x80);
  store<u32>(tail + size - 4, bswap(8 * (before + length)));
  return length - rest + size;
}

function blockAt(offset: u32, message: usize, length: u32, tail: usize): usize {
  const whole = length - (length % BLOCK);
  return offset < whole ? message + offset : tail + min(offset - whole, BLOCK);
}

function compress(first: usize, second: usize, live: v128): void {
  for (let i: u32 = 0; i < 8; i++) {
    const x = swapBytes(plane(first, i));
    const y = swapBytes(plane(second, i));
    setPlane(SCHEDULE, 2 * i, i64x2.shuffle(x, y, 0, 2));
    setPlane(SCHEDULE, 2 * i + 1, i64x2.shuffle(x, y, 1, 3));
  }
  for (let at: usize = 0; at < 64 * 16; at += 32) {
    inline.always(extend(at));
    inline.always(extend(at + 16));
  }

  let a = plane(STATE, 0);
  let b = plane(STATE, 1);
  let c = plane(STATE, 2);
  let d = plane(STATE, 3);
  let e = plane(STATE, 4);
  let f = plane(STATE, 5);
  let g = plane(STATE, 6);
  let h = plane(STATE, 7);
  // Four rounds a turn, so that no word has to move to another variable.
  for (let t: u32 = 0; t < 80; t += 4) {
    const t0 = inline.always(t1Of(t, e, f, g, h));
    h = add(d, t0);
    d = add(t0, inline.always(t2Of(a, b, c)));
    const t1 = inline.always(t1Of(t + 1, h, e, f, g));
    g = add(c, t1);
    c = add(t1, inline.always(t2Of(d, a, b)));
    const t2 = inline.always(t1Of(t + 2, g, h, e, f));
    f = add(b, t2);
    b = add(t2, inline.always(t2Of(c, d, a)));
    const t3 = inline.always(t1Of(t + 3, f, g, h, e));
    e = add(a, t3);
    a = add(t3, inline.always(t2Of(b, c, d)));
  }
  addToState(0, a, live);
  addToState(1, b, live);
  addToState(2, c, live);
  addToState(3, d, live);
  addToState(4, e, live);
  addToState(5, f, live);
  addToState(6, g, live);
  addToState(7, h, live);
}

/** Makes the schedule's word that lies sixteen after the one `at` this offset. */
function extend(at: usize): void {
  const x = v128.load(at, SCHEDULE + 1 * 16);
  const y = v128.load(at, SCHEDULE + 14 * 16);
  const s0 = xor(xor(rotate(x, 1), rotate(x, 8)), i64x2.shr_u(x, 7));
  const s1 = xor(xor(rotate(y, 19), rotate(y, 61)), i64x2.shr_u(y, 6));
  const earlier = add(v128.load(at, SCHEDULE), v128.load(at, SCHEDULE + 9 * 16));
  v128.store(at, add(add(earlier, s0), s1), SCHEDULE + 16 * 16);
}

function t1Of(t: u32, e: v128, f: v128, g: v128, h: v128): v128 {
  const input = add(v128.load(16 * t, SCHEDULE), v128.load64_splat(8 * t, ROUND_CONSTANTS));
  const choice = xor(g, and(e, xor(f, g)));
  return add(add(add(h, input), choice), xor(xor(rotate(e, 14), rotate(e, 18)), rotate(e, 41)));
}

function t2Of(a: v128, b: v128, c: v128): v128 {
  const majority = xor(b, and(xor(a, b), xor(b, c)));
  return add(majority, xor(xor(rotate(a, 28), rotate(a, 34)), rotate(a, 39)));
}

function addToState(index: u32, value: v128, live: v128): void {
  setPlane(STATE, index, add(plane(STATE, index), and(value, live)));
}

function add(a: v128, b: v128): v128 {
  return i64x2.add(a, b);
}

function rotate(x: v128, right: u32): v128 {
  return xor(i64x2.shr_u(x, right), i64x2.shl(x, 64 - right));
}

function swapBytes(x: v128): v128 {
  return permute(x, BIG_ENDIAN);
}
