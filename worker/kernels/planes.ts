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

/** V8 builds a constant vector anew for every use, in four instructions. Loading one takes one, so they lie in memory. */
const LOW_BITS = memory.data<u32>([0x55555555, 0x33333333, 0x0f0f0f0f]);

/** Turns eight blocks into eight planes, and back. */
export function transpose(state: usize): void {
  inline.always(swapFour(state, 1, v128.load32_splat(LOW_BITS), 2, 4));
  inline.always(swapFour(state, 2, v128.load32_splat(LOW_BITS + 4), 1, 4));
  inline.always(swapFour(state, 4, v128.load32_splat(LOW_BITS + 8), 1, 2));
}

function swapFour(state: usize, distance: u32, mask: v128, first: u32, second: u32): void {
  inline.always(swap(state, 0, distance, mask));
  inline.always(swap(state, first, distance, mask));
  inline.always(swap(state, second, distance, mask));
  inline.always(swap(state, first + second, distance, mask));
}

/** Within every byte, exchanges bits between two vectors that are `distance` apart. */
function swap(state: usize, index: u32, distance: u32, mask: v128): void {
  const a = plane(state, index);
  const b = plane(state, index + distance);
  const difference = and(xor(i64x2.shr_u(a, distance), b), mask);
  setPlane(state, index, xor(a, i64x2.shl(difference, distance)));
  setPlane(state, index + distance, xor(b, difference));
}

/** Puts the bytes in the order that the table at `order` gives. */
export function permute(x: v128, order: usize): v128 {
  return i8x16.swizzle(x, v128.load(order));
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
