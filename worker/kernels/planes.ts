/**
 * Eight 16-byte blocks, bitsliced into eight vectors. Byte p of plane i holds bit i of byte p of every block,
 * one block to a bit. So one Boolean operation does the work of 128 gates, and moving bytes is a shuffle.
 */

export const STATE_SIZE: usize = 8 * 16;

export function plane(state: usize, index: u32): v128 {
  return v128.load(state + 16 * index);
}

export function setPlane(state: usize, index: u32, value: v128): void {
  v128.store(state + 16 * index, value);
}

/** Turns eight blocks into eight planes, and back. */
export function transpose(state: usize): void {
  inline.always(swapAll(state, 1, 0x55));
  inline.always(swapAll(state, 2, 0x33));
  inline.always(swapAll(state, 4, 0x0f));
}

/** Within every byte, exchanges bits between the vectors that are `distance` apart. */
function swapAll(state: usize, distance: u32, lowBits: i8): void {
  const mask = i8x16.splat(lowBits);
  for (let pair: u32 = 0; pair < 4; pair++) {
    const index = pair + (pair & ~(distance - 1));
    const a = plane(state, index);
    const b = plane(state, index + distance);
    const difference = and(xor(i64x2.shr_u(a, distance), b), mask);
    setPlane(state, index, xor(a, i64x2.shl(difference, distance)));
    setPlane(state, index + distance, xor(b, difference));
  }
}

export function and(a: v128, b: v128): v128 {
  return v128.and(a, b);
}

export function xor(a: v128, b: v128): v128 {
  return v128.xor(a, b);
}

export function xnor(a: v128, b: v128): v128 {
  return v128.not(v128.xor(a, b));
}
