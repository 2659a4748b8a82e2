/**
 * CFB encryption is serial within a message, so the kernels run several messages side by side, each in a lane
 * with its own keys. They work in place, in whole 16-byte blocks, and as far as the longest message. What
 * that does to the bytes beyond a message's end is harmless: in CFB, no byte depends on a later one.
 */

/** As many as a byte has bits, which is what bitslicing needs. */
export const LANES: u32 = 8;
export const MAX_LENGTH: u32 = 65536;

/** The fields of a lane. The length is a u32. */
export const KEY: usize = 0;
export const QUERY: usize = 64;
export const AES_KEY: usize = 128;
export const TWOFISH_KEY: usize = 160;
export const AES_IV: usize = 192;
export const TWOFISH_IV: usize = 208;
export const LENGTH: usize = 224;
/** Room for an IV just before the data. */
export const FEEDBACK: usize = 240;
export const DATA: usize = 256;

/** Not a power of two, so that the lanes do not compete for the same cache sets. */
export const LANE_SIZE: usize = DATA + MAX_LENGTH;
const FIRST_LANE: usize = memory.data(LANES * <i32>LANE_SIZE, 64);

export function laneAt(index: usize): usize {
  return FIRST_LANE + index * LANE_SIZE;
}
