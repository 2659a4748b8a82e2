/** GNUnet's symmetric encryption: AES-256 and then Twofish-256, each in unpadded 128-bit CFB. */
import { utf8, type Bytes } from "../bytes/bytes.ts";
import { saltedKdf } from "./kdf.ts";

export interface Message {
  /** 64 bytes. They also fix the IVs, so two messages under one key show where they begin to differ. */
  key: Bytes;
  data: Bytes;
}

/** Takes messages in batches, since CFB is serial within a message and speed comes from running several. */
export interface Cascade {
  /** The results share one buffer. */
  encrypt(messages: readonly Message[]): Bytes[];
  /** The plaintexts, joined. */
  decrypt(messages: readonly Message[]): Bytes;
}

export interface CascadeKeys {
  aesKey: Bytes;
  twofishKey: Bytes;
  aesIv: Bytes;
  twofishIv: Bytes;
}

const deriveKeys = saltedKdf(utf8("Hash key derivation"));
const deriveIvs = saltedKdf(utf8("Initialization vector derivation"));
const NO_INFO = new Uint8Array();

export function cascadeKeys(key: Bytes): CascadeKeys {
  const keys = deriveKeys(64, key, NO_INFO);
  const ivs = deriveIvs(32, key, NO_INFO);
  return {
    aesKey: keys.subarray(0, 32),
    twofishKey: keys.subarray(32),
    aesIv: ivs.subarray(0, 16),
    twofishIv: ivs.subarray(16),
  };
}
