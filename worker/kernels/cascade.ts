/** The kernel's entry point. Fill some lanes, from the first on, run the two ciphers, and read the data back. */
import { DATA, laneAt } from "./lanes";

export { aesCfb } from "./aes";
export { LANES, MAX_LENGTH } from "./lanes";
export { twofishCfb } from "./twofish";

export function keysOf(lane: u32): usize {
  return laneAt(lane);
}

export function dataOf(lane: u32): usize {
  return laneAt(lane) + DATA;
}
