/** A message is its type as a u8, the run's id (16), and then its fields. */
import type { Bytes } from "../../bytes/bytes.ts";
import { decodeMessage, readChoice } from "../../bytes/message.ts";
import { Writer } from "../../bytes/writer.ts";
import { MAX_KEYS, type Measure } from "./elements.ts";

export const RUN_SIZE = 16;
/** Of a key that both sides have blinded. Among 2^24 pairs, a false match has a chance of 2^−104. */
export const TAG_SIZE = 16;
const POINT_SIZE = 32;
const CIPHERTEXT_SIZE = 64;

/** Another version of the protocol would add a type of invitation. */
const TYPES = ["invitation", "consent", "offer", "reply", "stop"] as const;
const MEASURES = ["product", "similarity"] as const;

export type Message =
  | { type: "invitation"; measure: Measure }
  /** The answerer's keys, blinded. */
  | { type: "consent"; keys: Bytes[] }
  /** The asker's public key; a count u16 and a tag for each of the answerer's keys; the asker's keys and values. */
  | { type: "offer"; publicKey: Bytes; tags: Bytes[]; entries: { key: Bytes; ciphertext: Bytes }[] }
  | { type: "reply"; ciphertext: Bytes }
  /** A refusal, or either side giving up. */
  | { type: "stop" };

export function encode(run: Bytes, message: Message): Bytes {
  const writer = new Writer().u8(TYPES.indexOf(message.type)).bytes(run);
  switch (message.type) {
    case "invitation":
      return writer.u8(MEASURES.indexOf(message.measure)).finish();
    case "consent":
      return writer.bytes(...message.keys).finish();
    case "offer":
      writer
        .bytes(message.publicKey)
        .u16(message.tags.length)
        .bytes(...message.tags);
      for (const { key, ciphertext } of message.entries) writer.bytes(key, ciphertext);
      return writer.finish();
    case "reply":
      return writer.bytes(message.ciphertext).finish();
    case "stop":
      return writer.finish();
  }
}

export function decode(bytes: Bytes): { run: Bytes; message: Message } {
  return decodeMessage(bytes, "comparison", TYPES, (type, reader) => {
    // Copies, since a view would take the whole message with it to another thread.
    const take = (length: number) => new Uint8Array(reader.bytes(length));
    const read = (): Message => {
      switch (type) {
        case "invitation":
          return { type, measure: readChoice(reader, MEASURES) };
        case "consent":
          return { type, keys: reader.list(MAX_KEYS, () => take(POINT_SIZE)) };
        case "offer": {
          const publicKey = take(POINT_SIZE);
          const tags = Array.from({ length: reader.u16() }, () => take(TAG_SIZE));
          const entries = reader.list(MAX_KEYS, () => ({
            key: take(POINT_SIZE),
            ciphertext: take(CIPHERTEXT_SIZE),
          }));
          return { type, publicKey, tags, entries };
        }
        case "reply":
          return { type, ciphertext: take(CIPHERTEXT_SIZE) };
        case "stop":
          return { type };
      }
    };
    return { run: take(RUN_SIZE), message: read() };
  });
}
