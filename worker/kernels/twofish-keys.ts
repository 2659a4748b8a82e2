/** Twofish-256's key schedule, in the names of "Twofish: A 128-Bit Block Cipher" (Schneier et al., 1998). */

const MDS_POLYNOMIAL: u32 = 0x169;
const RS_POLYNOMIAL: u32 = 0x14d;

// prettier-ignore
const MDS = memory.data<u8>([
  0x01, 0xef, 0x5b, 0x5b,
  0x5b, 0xef, 0xef, 0x01,
  0xef, 0x5b, 0x01, 0xef,
  0xef, 0x01, 0xef, 0x5b,
]);

// prettier-ignore
const RS = memory.data<u8>([
  0x01, 0xa4, 0x55, 0x87, 0x5a, 0x58, 0xdb, 0x9e,
  0xa4, 0x56, 0x82, 0xf3, 0x1e, 0xc6, 0x68, 0xe5,
  0x02, 0xa1, 0xfc, 0xc1, 0x47, 0xae, 0x3d, 0x19,
  0xa4, 0x55, 0x87, 0x5a, 0x58, 0xdb, 0x9e, 0x03,
]);

/** The 4-bit S-boxes t0 to t3, from which the permutations q0 and q1 are built. */
// prettier-ignore
const Q0_BOXES = memory.data<u8>([
  0x8, 0x1, 0x7, 0xd, 0x6, 0xf, 0x3, 0x2, 0x0, 0xb, 0x5, 0x9, 0xe, 0xc, 0xa, 0x4,
  0xe, 0xc, 0xb, 0x8, 0x1, 0x2, 0x3, 0x5, 0xf, 0x4, 0xa, 0x6, 0x7, 0x0, 0x9, 0xd,
  0xb, 0xa, 0x5, 0xe, 0x6, 0xd, 0x9, 0x0, 0xc, 0x8, 0xf, 0x3, 0x2, 0x4, 0x7, 0x1,
  0xd, 0x7, 0xf, 0x4, 0x1, 0x2, 0x6, 0xe, 0x9, 0xb, 0x3, 0x0, 0x8, 0x5, 0xc, 0xa,
]);

// prettier-ignore
const Q1_BOXES = memory.data<u8>([
  0x2, 0x8, 0xb, 0xd, 0xf, 0x7, 0x6, 0xe, 0x3, 0x1, 0x9, 0x4, 0x0, 0xa, 0xc, 0x5,
  0x1, 0xe, 0x2, 0xb, 0x4, 0xc, 0x3, 0x7, 0x6, 0xd, 0xa, 0x5, 0xf, 0x9, 0x0, 0x8,
  0x4, 0xc, 0x7, 0x5, 0x1, 0x6, 0x9, 0xa, 0x0, 0xe, 0xd, 0x8, 0x2, 0xb, 0x3, 0xf,
  0xb, 0x9, 0x5, 0x1, 0xc, 0x3, 0xd, 0xe, 0x6, 0x4, 0x7, 0xf, 0x2, 0x0, 0x8, 0xa,
]);

const Q0 = memory.data(256);
const Q1 = memory.data(256);
/** For each column of the MDS matrix, its product with every byte. */
const MDS_COLUMNS = memory.data(4 * 1024, 64);

/** The list L that `h` takes: four words, eight bytes apart as the key's even words and its odd words are. */
const SBOX_KEY = memory.data(32, 8);

buildPermutation(Q0, Q0_BOXES);
buildPermutation(Q1, Q1_BOXES);
buildMdsColumns();

/**
 * Writes four tables of 1 KiB, each a keyed S-box joined with its MDS column, and the 40 subkeys, `stride` bytes
 * apart.
 */
export function expandKey(key: usize, tables: usize, subkeys: usize, stride: usize): void {
  for (let i: u32 = 0; i < 40; i += 2) {
    const a = h(i, key);
    const b = rotl(h(i + 1, key + 4), 8);
    store<u32>(subkeys + stride * i, a + b);
    store<u32>(subkeys + stride * (i + 1), rotl(a + 2 * b, 9));
  }

  for (let i: u32 = 0; i < 4; i++) store<u32>(SBOX_KEY + 8 * (3 - i), reedSolomon(key + 8 * i));
  for (let x: u32 = 0; x < 256; x++) {
    store<u32>(tables + 4 * x, h0(x, SBOX_KEY), 0);
    store<u32>(tables + 4 * x, h1(x, SBOX_KEY), 1024);
    store<u32>(tables + 4 * x, h2(x, SBOX_KEY), 2048);
    store<u32>(tables + 4 * x, h3(x, SBOX_KEY), 3072);
  }
}

/** The function h, for a word whose four bytes are all `x`. h0 to h3 are what each byte adds to it. */
function h(x: u32, list: usize): u32 {
  return h0(x, list) ^ h1(x, list) ^ h2(x, list) ^ h3(x, list);
}

function h0(x: u32, list: usize): u32 {
  return word(MDS_COLUMNS + 0, inline.always(sbox(x, list + 0, Q1, Q1, Q0, Q0, Q1)));
}

function h1(x: u32, list: usize): u32 {
  return word(MDS_COLUMNS + 1024, inline.always(sbox(x, list + 1, Q0, Q1, Q1, Q0, Q0)));
}

function h2(x: u32, list: usize): u32 {
  return word(MDS_COLUMNS + 2048, inline.always(sbox(x, list + 2, Q0, Q0, Q0, Q1, Q1)));
}

function h3(x: u32, list: usize): u32 {
  return word(MDS_COLUMNS + 3072, inline.always(sbox(x, list + 3, Q1, Q0, Q1, Q1, Q0)));
}

/** Five permutations, with one byte of each word of the list between them, the last word's first. */
function sbox(
  x: u32,
  list: usize,
  first: usize,
  second: usize,
  third: usize,
  fourth: usize,
  fifth: usize,
): u32 {
  x = byte(first, x) ^ byte(list, 24);
  x = byte(second, x) ^ byte(list, 16);
  x = byte(third, x) ^ byte(list, 8);
  x = byte(fourth, x) ^ byte(list, 0);
  return byte(fifth, x);
}

/** The RS matrix times eight bytes of the key. */
function reedSolomon(key: usize): u32 {
  let result: u32 = 0;
  for (let row: u32 = 0; row < 4; row++) {
    for (let column: u32 = 0; column < 8; column++) {
      result ^= multiply(byte(key, column), byte(RS, 8 * row + column), RS_POLYNOMIAL) << (8 * row);
    }
  }
  return result;
}

function buildMdsColumns(): void {
  for (let column: u32 = 0; column < 4; column++) {
    for (let x: u32 = 0; x < 256; x++) {
      for (let row: u32 = 0; row < 4; row++) {
        const product = multiply(x, byte(MDS, 4 * row + column), MDS_POLYNOMIAL);
        store<u8>(MDS_COLUMNS + 1024 * column + 4 * x + row, product);
      }
    }
  }
}

function buildPermutation(q: usize, boxes: usize): void {
  for (let x: u32 = 0; x < 256; x++) {
    const y = mixNibbles(mixNibbles(x, boxes), boxes + 32);
    store<u8>(q + x, (y << 4) | (y >> 4));
  }
}

function mixNibbles(x: u32, boxes: usize): u32 {
  const a = x >> 4;
  const b = x & 15;
  return (byte(boxes, a ^ b) << 4) | byte(boxes + 16, (a ^ (b >> 1) ^ (b << 3) ^ (a << 3)) & 15);
}

/** Multiplication in GF(2⁸). */
function multiply(a: u32, b: u32, polynomial: u32): u32 {
  let product: u32 = 0;
  for (; b != 0; b >>= 1) {
    product ^= a * (b & 1);
    a = (a << 1) ^ (polynomial * (a >> 7));
  }
  return product;
}

function byte(table: usize, index: u32): u32 {
  return load<u8>(table + index);
}

function word(table: usize, index: u32): u32 {
  return load<u32>(table + 4 * index);
}
