/**
 * AES-256 (FIPS 197) in CFB mode, bitsliced over all eight lanes, each under its own key. No branch or address
 * depends on a key or on the data. Blocks are turned so that each row is a word, and moving rows is the cheapest of
 * shuffles.
 */
import { subBytes } from "./aes-sbox";
import { AES_IV, AES_KEY, DATA, laneAt, LANES } from "./lanes";
import { permute, plane, setPlane, STATE_SIZE, transpose, xor } from "./planes";

const ROUNDS: u32 = 14;

const STATE = memory.data(<i32>STATE_SIZE, 64);
const ROUND_KEYS = memory.data((ROUNDS + 1) * <i32>STATE_SIZE, 64);

const TURN = memory.data<u8>([0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15], 16);
const SHIFT_ROWS = memory.data<u8>([0, 1, 2, 3, 5, 6, 7, 4, 10, 11, 8, 9, 15, 12, 13, 14], 16);
const LAST_COLUMN = memory.data<u8>([3, 3, 3, 3, 7, 7, 7, 7, 11, 11, 11, 11, 15, 15, 15, 15], 16);

export function aesCfb(length: u32, decrypting: bool): void {
  expandKeys();
  gather(AES_IV, STATE);
  for (let offset: u32 = 0; offset < length; offset += 16) {
    encryptState();
    for (let lane: u32 = 0; lane < LANES; lane++) {
      const block = laneAt(lane) + DATA + offset;
      const input = v128.load(block);
      const output = xor(input, permute(plane(STATE, lane), TURN));
      v128.store(block, output);
      setPlane(STATE, lane, permute(decrypting ? input : output, TURN));
    }
  }
}

/** Takes and leaves the state as blocks. */
function encryptState(): void {
  inline.always(transpose(STATE));
  for (let i: u32 = 0; i < 8; i++) setPlane(STATE, i, xor(plane(STATE, i), plane(roundKey(0), i)));
  for (let key = roundKey(1); key < roundKey(ROUNDS); key += STATE_SIZE) {
    inline.always(subBytes(STATE));
    inline.always(shiftMixAndAdd(key));
  }
  inline.always(subBytes(STATE));
  for (let i: u32 = 0; i < 8; i++) {
    setPlane(STATE, i, xor(permute(plane(STATE, i), SHIFT_ROWS), plane(roundKey(ROUNDS), i)));
  }
  inline.always(transpose(STATE));
}

/**
 * ShiftRows, MixColumns and AddRoundKey. With a the shifted state, b the same a row further down and c = a + b,
 * MixColumns is 2c + b + (c two rows down). Doubling moves each plane up one, and folds plane 7 into planes 0,
 * 1, 3 and 4.
 */
function shiftMixAndAdd(key: usize): void {
  const shift = v128.load(SHIFT_ROWS);
  const a7 = i8x16.swizzle(plane(STATE, 7), shift);
  const c7 = xor(a7, oneRowDown(a7));
  const c0 = inline.always(mixPlane(0, shift, key, c7));
  const c1 = inline.always(mixPlane(1, shift, key, xor(c0, c7)));
  const c2 = inline.always(mixPlane(2, shift, key, c1));
  const c3 = inline.always(mixPlane(3, shift, key, xor(c2, c7)));
  const c4 = inline.always(mixPlane(4, shift, key, xor(c3, c7)));
  const c5 = inline.always(mixPlane(5, shift, key, c4));
  const c6 = inline.always(mixPlane(6, shift, key, c5));
  inline.always(mixPlane(7, shift, key, c6));
}

/** Stores a plane's new value, given its term of 2c, and returns its c. */
function mixPlane(index: u32, shift: v128, key: usize, doubled: v128): v128 {
  const a = i8x16.swizzle(plane(STATE, index), shift);
  const b = oneRowDown(a);
  const c = xor(a, b);
  setPlane(STATE, index, xor(xor(xor(b, plane(key, index)), doubled), twoRowsDown(c)));
  return c;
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
      let word = permute(plane(STATE, i), LAST_COLUMN);
      // These seven round constants are powers of two, so each lies in one plane.
      if (round % 2 == 0) word = xor(oneRowDown(word), i32x4(i == round / 2 - 1 ? -1 : 0, 0, 0, 0));
      setPlane(roundKey(round), i, xor(word, runningSums(plane(roundKey(round - 2), i))));
    }
  }
}

/** Copies the block at `field` of every lane, turned. */
function gather(field: usize, state: usize): void {
  for (let lane: u32 = 0; lane < LANES; lane++) {
    setPlane(state, lane, permute(v128.load(laneAt(lane) + field), TURN));
  }
}

function roundKey(round: usize): usize {
  return ROUND_KEYS + round * STATE_SIZE;
}

function oneRowDown(x: v128): v128 {
  return i32x4.shuffle(x, x, 1, 2, 3, 0);
}

function twoRowsDown(x: v128): v128 {
  return i32x4.shuffle(x, x, 2, 3, 0, 1);
}

/** Each column becomes the sum of itself and those before it. */
function runningSums(x: v128): v128 {
  const pairs = xor(x, i32x4.shl(x, 8));
  return xor(pairs, i32x4.shl(pairs, 16));
}
