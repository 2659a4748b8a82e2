/**
 * AES-256 (FIPS 197) in CFB mode, bitsliced over all eight lanes, each under its own key. No branch or address
 * depends on a key or on the data. Byte 4c + r of a block is row r of column c.
 */
import { subBytes } from "./aes-sbox";
import { AES_IV, AES_KEY, DATA, laneAt, LANES } from "./lanes";
import { plane, setPlane, STATE_SIZE, transpose, xor } from "./planes";

const ROUNDS: u32 = 14;

const STATE = memory.data(<i32>STATE_SIZE, 64);
const ROUND_KEYS = memory.data((ROUNDS + 1) * <i32>STATE_SIZE, 64);

export function aesCfb(length: u32, decrypting: bool): void {
  expandKeys();
  gather(AES_IV, STATE);
  for (let offset: u32 = 0; offset < length; offset += 16) {
    encryptState();
    for (let lane: u32 = 0; lane < LANES; lane++) {
      const block = laneAt(lane) + DATA + offset;
      const input = v128.load(block);
      const output = xor(input, plane(STATE, lane));
      v128.store(block, output);
      setPlane(STATE, lane, decrypting ? input : output);
    }
  }
}

/** Takes and leaves the state as blocks. */
function encryptState(): void {
  transpose(STATE);
  for (let i: u32 = 0; i < 8; i++) setPlane(STATE, i, xor(plane(STATE, i), plane(roundKey(0), i)));
  for (let round: u32 = 1; round < ROUNDS; round++) {
    inline.always(subBytes(STATE));
    inline.always(shiftMixAndAdd(roundKey(round)));
  }
  inline.always(subBytes(STATE));
  for (let i: u32 = 0; i < 8; i++) {
    setPlane(STATE, i, xor(shiftRows(plane(STATE, i)), plane(roundKey(ROUNDS), i)));
  }
  transpose(STATE);
}

/**
 * ShiftRows, MixColumns and AddRoundKey. With a the shifted state, b the same a row further down and c = a + b,
 * MixColumns is 2c + b + (c two rows down). Doubling moves each plane up one, and folds plane 7 into planes 0,
 * 1, 3 and 4.
 */
function shiftMixAndAdd(key: usize): void {
  const c7 = inline.always(mixPlane(7, key));
  const c6 = inline.always(mixPlane(6, key));
  const c5 = inline.always(mixPlane(5, key));
  const c4 = inline.always(mixPlane(4, key));
  const c3 = inline.always(mixPlane(3, key));
  const c2 = inline.always(mixPlane(2, key));
  const c1 = inline.always(mixPlane(1, key));
  const c0 = inline.always(mixPlane(0, key));
  addToPlane(0, c7);
  addToPlane(1, xor(c0, c7));
  addToPlane(2, c1);
  addToPlane(3, xor(c2, c7));
  addToPlane(4, xor(c3, c7));
  addToPlane(5, c4);
  addToPlane(6, c5);
  addToPlane(7, c6);
}

/** Stores all of a plane's new value but the term 2c, and returns its c. */
function mixPlane(index: u32, key: usize): v128 {
  const a = shiftRows(plane(STATE, index));
  const b = oneRowDown(a);
  const c = xor(a, b);
  setPlane(STATE, index, xor(xor(b, plane(key, index)), twoRowsDown(c)));
  return c;
}

function addToPlane(index: u32, value: v128): void {
  setPlane(STATE, index, xor(plane(STATE, index), value));
}

function expandKeys(): void {
  for (let round: u32 = 0; round < 2; round++) {
    gather(AES_KEY + 16 * round, roundKey(round));
    transpose(roundKey(round));
  }
  for (let round: u32 = 2; round <= ROUNDS; round++) {
    memory.copy(STATE, roundKey(round - 1), STATE_SIZE);
    subBytes(STATE);
    for (let i: u32 = 0; i < 8; i++) {
      let word = lastColumnEverywhere(plane(STATE, i));
      // These seven round constants are powers of two, so each lies in one plane.
      if (round % 2 == 0) word = xor(oneRowDown(word), i32x4.splat(i == round / 2 - 1 ? 0xff : 0));
      setPlane(roundKey(round), i, xor(word, runningSums(plane(roundKey(round - 2), i))));
    }
  }
}

/** Copies the block at `field` of every lane. */
function gather(field: usize, state: usize): void {
  for (let lane: u32 = 0; lane < LANES; lane++) {
    setPlane(state, lane, v128.load(laneAt(lane) + field));
  }
}

function roundKey(round: usize): usize {
  return ROUND_KEYS + round * STATE_SIZE;
}

function shiftRows(x: v128): v128 {
  return i8x16.swizzle(x, i8x16(0, 5, 10, 15, 4, 9, 14, 3, 8, 13, 2, 7, 12, 1, 6, 11));
}

function oneRowDown(x: v128): v128 {
  return i8x16.swizzle(x, i8x16(1, 2, 3, 0, 5, 6, 7, 4, 9, 10, 11, 8, 13, 14, 15, 12));
}

function twoRowsDown(x: v128): v128 {
  return i8x16.swizzle(x, i8x16(2, 3, 0, 1, 6, 7, 4, 5, 10, 11, 8, 9, 14, 15, 12, 13));
}

function lastColumnEverywhere(x: v128): v128 {
  return i32x4.shuffle(x, x, 3, 3, 3, 3);
}

/** Each column becomes the sum of itself and those before it. */
function runningSums(x: v128): v128 {
  const zero = i32x4.splat(0);
  const pairs = xor(x, i32x4.shuffle(x, zero, 4, 0, 1, 2));
  return xor(pairs, i32x4.shuffle(pairs, zero, 4, 4, 0, 1));
}
