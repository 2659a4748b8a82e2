/** For a platform with an AES of its own, which leaves only the adding to be done here. */
import { DATA, laneAt, MAX_LENGTH } from "./lanes";

export const KEY_STREAM: usize = memory.data(<i32>MAX_LENGTH, 64);

export function addKeyStream(lane: u32, length: u32): void {
  for (let offset: u32 = 0; offset < length; offset += 16) {
    const block = laneAt(lane) + DATA + offset;
    v128.store(block, v128.xor(v128.load(block), v128.load(KEY_STREAM + offset)));
  }
}
