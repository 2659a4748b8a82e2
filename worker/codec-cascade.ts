/** Hashing and the cipher cascade, in WebAssembly. A block is copied in once, and stays there for every step. */
import { chunks } from "../src/async/pipeline.ts";
import { borrow } from "../src/async/spares.ts";
import { equal, split, type Bytes } from "../src/bytes/bytes.ts";
import type { Cascade, Message } from "../src/crypto/cascade.ts";
import type { EncodedBlock } from "../src/formats/codec.ts";
import binary from "./kernels/cascade.ts?assemblyscript";

const AES_BLOCK = 16;
const DIGEST_BYTES = 64;
const SECRET_BYTES = 128;

/** What a platform does faster than the kernel. */
export interface NativeCrypto {
  /** With a `secret`, the HMAC. */
  sha512(data: Bytes, secret?: Bytes): Uint8Array;
  /** What AES-256 in 128-bit CFB mode adds to a message. `feedback` is the IV, and all of its input but the last block. */
  aesKeyStream(key: Bytes, feedback: Bytes, decrypting: boolean): Uint8Array;
}

/** At full speed only on multiples of eight blocks. The first three are as in `Codec`. */
export interface BlockCascade extends Cascade {
  encode(blocks: readonly Bytes[], secret?: Bytes): EncodedBlock[];
  decode(blocks: readonly EncodedBlock[]): Bytes | undefined;
  hash(blocks: readonly Bytes[]): Bytes[];
}

type Field = "KEY" | "QUERY" | "AES_KEY" | "AES_IV" | "LENGTH" | "FEEDBACK" | "DATA";

/** What kernels/cascade.ts exports. */
interface Kernel extends Record<
  Field | "LANES" | "MAX_LENGTH" | "SECRET" | "KEY_STREAM",
  WebAssembly.Global<"i32">
> {
  memory: WebAssembly.Memory;
  laneAt(index: number): number;
  keyByContent(count: number): void;
  keyBySecret(count: number): void;
  findQueries(count: number): void;
  deriveKeys(count: number): void;
  aesCfb(length: number, decrypting: boolean): void;
  addKeyStream(lane: number, length: number): void;
  twofishCfb(length: number, decrypting: boolean): void;
}

/** Views of the kernel's memory, which never grows. */
function laneOf(kernel: Kernel, index: number) {
  const { buffer } = kernel.memory;
  const start = (field: Field) => kernel.laneAt(index) + kernel[field].value;
  const view = (field: Field, length: number) => new Uint8Array(buffer, start(field), length);
  const room = view("DATA", kernel.MAX_LENGTH.value);
  return {
    index,
    key: view("KEY", DIGEST_BYTES),
    query: view("QUERY", DIGEST_BYTES),
    aesKey: view("AES_KEY", 32),
    aesIv: view("AES_IV", AES_BLOCK),
    feedback: view("FEEDBACK", AES_BLOCK + room.length),
    length: new DataView(buffer, start("LENGTH"), 4),
    room,
    /** The part of the room that is in use. */
    data: room,
  };
}

type Lane = ReturnType<typeof laneOf>;

export async function loadCascade(native?: NativeCrypto): Promise<BlockCascade> {
  const { instance } = await WebAssembly.instantiate(binary);
  const kernel = instance.exports as unknown as Kernel;
  const allLanes = Array.from({ length: kernel.LANES.value }, (_, index) => laneOf(kernel, index));
  const secretRoom = new Uint8Array(kernel.memory.buffer, kernel.SECRET.value, SECRET_BYTES);
  const keyStream = new Uint8Array(kernel.memory.buffer, kernel.KEY_STREAM.value, kernel.MAX_LENGTH.value);

  /** Fills the lanes with one batch of `messages` after another. */
  function* batches(messages: readonly { key?: Bytes; data: Bytes }[]): Generator<Lane[], void> {
    for (const batch of chunks(messages, allLanes.length)) {
      yield batch.map(({ key, data }, index) => {
        const lane = allLanes[index] as Lane;
        if (data.length > lane.room.length)
          throw new RangeError(`${data.length} bytes are too many for a block`);
        if (key) lane.key.set(key);
        lane.length.setUint32(0, data.length, true);
        lane.data = lane.room.subarray(0, data.length);
        lane.data.set(data);
        return lane;
      });
    }
  }

  function findKeys(lanes: readonly Lane[], secret?: Bytes): void {
    if (native) for (const { key, data } of lanes) key.set(native.sha512(data, secret));
    else if (!secret) kernel.keyByContent(lanes.length);
    else {
      secretRoom.fill(0).set(secret);
      kernel.keyBySecret(lanes.length);
    }
  }

  function findQueries(lanes: readonly Lane[]): void {
    if (native) for (const { query, data } of lanes) query.set(native.sha512(data));
    else kernel.findQueries(lanes.length);
  }

  function nativeAes(native: NativeCrypto, lane: Lane, decrypting: boolean): void {
    const { index, aesKey, aesIv, feedback, data } = lane;
    feedback.set(aesIv);
    const length = AES_BLOCK * Math.ceil(data.length / AES_BLOCK);
    keyStream.set(native.aesKeyStream(aesKey, feedback.subarray(0, length), decrypting));
    kernel.addKeyStream(index, data.length);
  }

  function crypt(lanes: readonly Lane[], decrypting: boolean): void {
    const length = Math.max(...lanes.map(({ data }) => data.length));
    kernel.deriveKeys(lanes.length);
    if (decrypting) kernel.twofishCfb(length, true);
    if (!native) kernel.aesCfb(length, decrypting);
    else for (const lane of lanes) nativeAes(native, lane, decrypting);
    if (!decrypting) kernel.twofishCfb(length, false);
  }

  /** What `work` leaves in the lanes, joined. */
  function transform(
    messages: readonly { key?: Bytes; data: Bytes }[],
    work: (lanes: Lane[]) => void,
  ): Bytes {
    const joined = borrow(messages.reduce((sum, { data }) => sum + data.length, 0));
    let offset = 0;
    for (const lanes of batches(messages)) {
      work(lanes);
      for (const { data } of lanes) {
        joined.set(data, offset);
        offset += data.length;
      }
    }
    return joined;
  }

  const lengthsOf = (messages: readonly Pick<Message, "data">[]) => messages.map(({ data }) => data.length);

  return {
    encrypt: (messages) =>
      split(
        transform(messages, (lanes) => crypt(lanes, false)),
        lengthsOf(messages),
      ),
    decrypt: (messages) => transform(messages, (lanes) => crypt(lanes, true)),
    encode(blocks, secret) {
      const messages = blocks.map((data) => ({ data }));
      const chks: { key: Bytes; query: Bytes }[] = [];
      const joined = transform(messages, (lanes) => {
        findKeys(lanes, secret);
        crypt(lanes, false);
        findQueries(lanes);
        for (const { key, query } of lanes) chks.push({ key: key.slice(), query: query.slice() });
      });
      return split(joined, lengthsOf(messages)).map(
        (ciphertext, index) => ({ ...chks[index], ciphertext }) as EncodedBlock,
      );
    },
    decode(blocks) {
      const messages = blocks.map(({ key, ciphertext }) => ({ key, data: ciphertext }));
      const found: Bytes[] = [];
      const joined = transform(messages, (lanes) => {
        findQueries(lanes);
        for (const { query } of lanes) found.push(query.slice());
        crypt(lanes, true);
      });
      return blocks.every(({ query }, index) => equal(query, found[index] as Bytes)) ? joined : undefined;
    },
    hash(blocks) {
      if (native) return blocks.map((data) => new Uint8Array(native.sha512(data)));
      const found: Bytes[] = [];
      for (const lanes of batches(blocks.map((data) => ({ data })))) {
        findQueries(lanes);
        for (const { query } of lanes) found.push(query.slice());
      }
      return found;
    },
  };
}
