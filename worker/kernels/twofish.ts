/**
 * Twofish-256 in CFB mode, over all eight lanes, each under its own key. A vector holds the same word of four lanes, a
 * quartet. Only the table look-ups go lane by lane, and the two quartets take turns, so that one works while the other
 * waits for memory. The look-ups depend on the key: this is not constant-time.
 */
import { DATA, laneAt, LANES, TWOFISH_IV, TWOFISH_KEY } from "./lanes";
import { and, xor } from "./planes";
import { expandKey } from "./twofish-keys";

/** For each lane, the four tables of the function g. */
const TABLES_SIZE: u32 = 4 * 1024;
const TABLES = memory.data(<i32>(LANES * TABLES_SIZE), 64);

/** A quartet, in vectors: the four words of the block, the places in TABLES that the next round reads, the subkeys. */
const WORDS: usize = 0;
const PLACES: usize = 4 * 16;
const SUBKEYS: usize = 8 * 16;
const QUARTET_SIZE: usize = SUBKEYS + 40 * 16;
const QUARTETS = memory.data(2 * <i32>QUARTET_SIZE, 64);

/** Keeps two bytes of a word, each as an offset in a table. */
const PLACE_MASK = memory.data<u16>([0x3fc, 0x3fc]);
/** For each quartet, where the tables for those two start: numbers 0 and 2, 1 and 3, 2 and 0. */
const STARTS = memory.data<u16>([
  0, 0x800, 0x400, 0xc00, 0x800, 0, 0x4000, 0x4800, 0x4400, 0x4c00, 0x4800, 0x4000,
]);

export function twofishCfb(length: u32, decrypting: bool): void {
  for (let lane: u32 = 0; lane < LANES; lane++) {
    const subkeys = quartetAt(lane / 4) + SUBKEYS + 4 * (lane % 4);
    expandKey(laneAt(lane) + TWOFISH_KEY, TABLES + lane * TABLES_SIZE, subkeys, 16);
    v128.store(quartetAt(lane / 4) + WORDS + 16 * (lane % 4), v128.load(laneAt(lane) + TWOFISH_IV));
  }
  for (let offset: u32 = 0; offset < length; offset += 16) {
    inline.always(whitenInput(0));
    inline.always(whitenInput(1));
    // Two rounds a turn, so that the halves need no swapping.
    for (let key: u32 = 8; key < 40; key += 4) {
      inline.always(round(0, 2, key));
      inline.always(round(1, 2, key));
      inline.always(round(0, 0, key + 2));
      inline.always(round(1, 0, key + 2));
    }
    inline.always(feedBack(0, offset, decrypting));
    inline.always(feedBack(1, offset, decrypting));
  }
}

/** Takes the quartet's four blocks, and leaves them as words. */
function whitenInput(quartet: u32): void {
  const at = quartetAt(quartet);
  inline.always(transpose(at, word(at, 0), word(at, 1), word(at, 2), word(at, 3)));
  for (let i: u32 = 0; i < 4; i++) setWord(at, i, xor(word(at, i), subkey(at, i)));
  inline.always(aim(quartet, word(at, 0), word(at, 1)));
}

/** Adds F of one half, at which the look-ups are aimed, to the half that starts at the word `half`. */
function round(quartet: u32, half: u32, key: u32): void {
  const at = quartetAt(quartet);
  const t0 = inline.always(g(at + PLACES));
  const t1 = inline.always(g(at + PLACES + 32));
  const sum = i32x4.add(t0, t1);
  const left = rotate(xor(word(at, half), i32x4.add(sum, subkey(at, key))), 31);
  const right = xor(rotate(word(at, half + 1), 1), i32x4.add(sum, i32x4.add(t1, subkey(at, key + 1))));
  setWord(at, half, left);
  setWord(at, half + 1, right);
  inline.always(aim(quartet, left, right));
}

/** Works out where g will look for `left`, and for `right` turned by a byte. Each place is a u16. */
function aim(quartet: u32, left: v128, right: v128): void {
  const places = quartetAt(quartet) + PLACES;
  const mask = v128.load32_splat(PLACE_MASK);
  const starts = STARTS + 12 * quartet;
  const odd = v128.load32_splat(starts + 4);
  v128.store(places, xor(and(i32x4.shl(left, 2), mask), v128.load32_splat(starts)));
  v128.store(places + 16, xor(and(i32x4.shr_u(left, 6), mask), odd));
  v128.store(places + 32, xor(and(i32x4.shl(right, 2), mask), odd));
  v128.store(places + 48, xor(and(i32x4.shr_u(right, 6), mask), v128.load32_splat(starts + 8)));
}

function g(places: usize): v128 {
  const even = xor(inline.always(lookUp(places)), inline.always(lookUp(places + 2)));
  return xor(even, xor(inline.always(lookUp(places + 16)), inline.always(lookUp(places + 18))));
}

/** One table entry for each lane. */
function lookUp(places: usize): v128 {
  let entries = v128.load32_zero(load<u16>(places), TABLES);
  entries = v128.load32_lane(load<u16>(places, 4), entries, 1, TABLES + TABLES_SIZE);
  entries = v128.load32_lane(load<u16>(places, 8), entries, 2, TABLES + 2 * TABLES_SIZE);
  return v128.load32_lane(load<u16>(places, 12), entries, 3, TABLES + 3 * TABLES_SIZE);
}

/** Whitens the output, adds it to each lane's data, and leaves the ciphertexts as the quartet's next blocks. */
function feedBack(quartet: u32, offset: u32, decrypting: bool): void {
  const at = quartetAt(quartet);
  inline.always(
    transpose(
      at,
      xor(word(at, 2), subkey(at, 4)),
      xor(word(at, 3), subkey(at, 5)),
      xor(word(at, 0), subkey(at, 6)),
      xor(word(at, 1), subkey(at, 7)),
    ),
  );
  for (let i: u32 = 0; i < 4; i++) {
    const block = laneAt(4 * quartet + i) + DATA + offset;
    const input = v128.load(block);
    const output = xor(input, word(at, i));
    v128.store(block, output);
    setWord(at, i, decrypting ? input : output);
  }
}

/** Turns four blocks into four vectors of words, or back. */
function transpose(at: usize, a: v128, b: v128, c: v128, d: v128): void {
  const lowAb = i32x4.shuffle(a, b, 0, 4, 1, 5);
  const lowCd = i32x4.shuffle(c, d, 0, 4, 1, 5);
  const highAb = i32x4.shuffle(a, b, 2, 6, 3, 7);
  const highCd = i32x4.shuffle(c, d, 2, 6, 3, 7);
  setWord(at, 0, i64x2.shuffle(lowAb, lowCd, 0, 2));
  setWord(at, 1, i64x2.shuffle(lowAb, lowCd, 1, 3));
  setWord(at, 2, i64x2.shuffle(highAb, highCd, 0, 2));
  setWord(at, 3, i64x2.shuffle(highAb, highCd, 1, 3));
}

function rotate(x: v128, left: u32): v128 {
  return v128.or(i32x4.shl(x, left), i32x4.shr_u(x, 32 - left));
}

function quartetAt(index: usize): usize {
  return QUARTETS + index * QUARTET_SIZE;
}

function word(quartet: usize, index: u32): v128 {
  return v128.load(quartet + 16 * index, WORDS);
}

function setWord(quartet: usize, index: u32, value: v128): void {
  v128.store(quartet + 16 * index, value, WORDS);
}

function subkey(quartet: usize, index: u32): v128 {
  return v128.load(quartet + 16 * index, SUBKEYS);
}
