/** GNUnet's symmetric encryption: AES-256 and then Twofish-256, each in unpadded 128-bit CFB. */
import { concat, utf8, type Bytes } from "../bytes/bytes.ts";
import { kdf } from "./kdf.ts";

export interface Message {
  /** 64 bytes. They also fix the IVs, so two messages under one key show where they begin to differ. */
  key: Bytes;
  data: Bytes;
}

/** Takes messages in batches, since CFB is serial within a message and speed comes from running several. */
export interface Cascade {
  /** Each result has a buffer of its own. */
  encrypt(messages: readonly Message[]): Bytes[];
  /** The plaintexts, joined. */
  decrypt(messages: readonly Message[]): Bytes;
}

const KEY_SALT = utf8("Hash key derivation");
const IV_SALT = utf8("Initialization vector derivation");
const NO_INFO = new Uint8Array();

/** AES key (32), Twofish key (32), AES IV (16), Twofish IV (16). */
export function keyMaterial(key: Bytes): Bytes {
  return concat([kdf(64, KEY_SALT, key, NO_INFO), kdf(32, IV_SALT, key, NO_INFO)]);
}
