/** GNUnet's symmetric encryption: AES-256 and then Twofish-256, each in unpadded 128-bit CFB. */
import type { Bytes } from "../bytes/bytes.ts";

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
