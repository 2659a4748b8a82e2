/** A session's packets: the nonce's last two bytes, then box[acknowledged u32, number u32, zeros, data]. */
import type { Bytes } from "../../bytes/bytes.ts";
import type { Reader } from "../../bytes/reader.ts";
import { NONCE_SIZE, nonceAfter, open, seal } from "../crypto.ts";
import { Data, Packet, packet } from "../packets.ts";

export const MAX_DATA_SIZE = 1373;
const HEADER_SIZE = 8;
const PADDING_GRAIN = 8;
/** A packet that has been overtaken by this many is taken for a replay. */
const REPLAY_WINDOW = 4096;

/** Both numbers are modulo 2³². */
export interface Segment {
  /** Everything before this has arrived. */
  acknowledged: number;
  /** Of this data if it is lossless, and otherwise of the next that will be. */
  number: number;
  data: Bytes;
}

export class Cipher {
  readonly #key: Bytes;
  readonly #ourNonce: Bytes;
  readonly #theirNonce: Bytes;
  /** The counters that have been seen, each in the slot of its remainder. */
  readonly #seen = new Float64Array(REPLAY_WINDOW).fill(-1);
  #newest = 0;
  #sent = 0;

  /** Each side counts up from the base nonce that it sent itself. The specification has this the wrong way round. */
  constructor(key: Bytes, ourNonce: Bytes, theirNonce: Bytes) {
    this.#key = key;
    this.#ourNonce = ourNonce;
    this.#theirNonce = theirNonce;
  }

  seal({ acknowledged, number, data }: Segment): Bytes {
    const plain = new Uint8Array(HEADER_SIZE + ((MAX_DATA_SIZE - data.length) % PADDING_GRAIN) + data.length);
    const header = new DataView(plain.buffer);
    header.setUint32(0, acknowledged);
    header.setUint32(4, number);
    plain.set(data, plain.length - data.length);
    const nonce = nonceAfter(this.#ourNonce, this.#sent++);
    return packet(Packet.data, nonce.subarray(-2), seal(this.#key, nonce, plain));
  }

  /** Opens each packet at most once. */
  open(body: Reader): Segment {
    const base = 256 * (this.#theirNonce[NONCE_SIZE - 2] ?? 0) + (this.#theirNonce[NONCE_SIZE - 1] ?? 0);
    const oldest = Math.max(0, this.#newest - REPLAY_WINDOW + 1);
    const counter = oldest + ((body.u16() - base - oldest) & 0xffff);
    if (this.#seen[counter % REPLAY_WINDOW] === counter) throw body.error("it is a replay");
    const plain = open(this.#key, nonceAfter(this.#theirNonce, counter), body.rest());
    this.#seen[counter % REPLAY_WINDOW] = counter;
    this.#newest = Math.max(this.#newest, counter);

    const [acknowledged, number, padded] = [plain.u32(), plain.u32(), plain.rest()];
    const start = padded.findIndex((byte) => byte !== Data.padding);
    if (start < 0) throw plain.error("it holds no data");
    return { acknowledged, number, data: padded.subarray(start) };
  }
}

/** The count nearest to `near` whose low 32 bits are `wire`. */
export function unwrapNumber(wire: number, near: number): number {
  return near + ((wire - near) | 0);
}
