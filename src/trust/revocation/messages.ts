/**
 * Revocations spread by pulling. Whoever opens a channel is greeted, and then asks, and each question gets one answer.
 * So a peer is never sent more than it has time to check, and two neighbours that each open a channel end up with
 * the union of their sets. A message is its type as a u8, and then its fields.
 */
import { bytesToHex, hexToBytes } from "@noble/hashes/utils.js";
import type { Bytes } from "../../bytes/bytes.ts";
import { decodeMessage, readChoice } from "../../bytes/message.ts";
import type { Reader } from "../../bytes/reader.ts";
import { Writer } from "../../bytes/writer.ts";
import { KEY_SIZE } from "../../crypto/ecdsa.ts";
import { malformed } from "../../errors/error.ts";
import type { Conduit, Protocol } from "../../net/channel.ts";
import { CERTIFICATE_SIZE } from "./certificate.ts";
import type { Strength } from "./terms.ts";

export const REVOCATION: Protocol = {
  id: "/veldt/revocation/1",
  maxMessageBytes: 1024,
  maxUnreadBytes: 4096,
  maxUnsentBytes: 4096,
  incidental: true,
};

/** The children of a branch, and the most stubs in a leaf or in news. */
export const FAN_OUT = 16;
export const DIGEST_SIZE = 16;

const VERDICTS = ["held", "forged", "weak", "early", "expired", "full"] as const;
export type Verdict = (typeof VERDICTS)[number];

/** Stands for a certificate. On the wire: public key (32), timestamp u64, score u8. */
export interface Stub extends Strength {
  /** The public key, in hexadecimal. */
  key: string;
}

export type Message =
  /** The difficulty is 0 from a peer that has none of its own. */
  | { type: "greeting"; difficulty: number }
  /** Asks for a `branch` or a `leaf`. The prefix goes as one u8 for each digit. */
  | { type: "look"; prefix: string }
  | { type: "branch"; digests: Bytes[] }
  | { type: "leaf"; stubs: Stub[] }
  | { type: "fetch"; key: string }
  /** `score` is a claim, which allows cheap checks to come first. */
  | { type: "certificate" | "offer"; score: number; bytes: Bytes }
  | { type: "verdict"; verdict: Verdict }
  /** `wait` is answered by `news`, or by `much-news` if the sets had better be compared again. */
  | { type: "gone" | "wait" | "much-news" }
  | { type: "news"; stubs: Stub[] };

const TYPES = [
  "greeting",
  "look",
  "branch",
  "leaf",
  "fetch",
  "certificate",
  "gone",
  "offer",
  "verdict",
  "wait",
  "news",
  "much-news",
] as const;

export function writeStubs(writer: Writer, stubs: readonly Stub[]): Writer {
  for (const { key, timestamp, score } of stubs) writer.bytes(hexToBytes(key)).u64(timestamp).u8(score);
  return writer;
}

export function encode(message: Message): Bytes {
  const writer = new Writer().u8(TYPES.indexOf(message.type));
  if ("difficulty" in message) writer.u8(message.difficulty);
  if ("prefix" in message) for (const digit of message.prefix) writer.u8(parseInt(digit, 16));
  if ("digests" in message) writer.bytes(...message.digests);
  if ("stubs" in message) writeStubs(writer, message.stubs);
  if ("key" in message) writer.bytes(hexToBytes(message.key));
  if ("bytes" in message) writer.u8(message.score).bytes(message.bytes);
  if ("verdict" in message) writer.u8(VERDICTS.indexOf(message.verdict));
  return writer.finish();
}

export function decode(bytes: Bytes): Message {
  return decodeMessage(bytes, "revocation message", TYPES, (type, reader): Message => {
    switch (type) {
      case "greeting":
        return { type, difficulty: reader.u8() };
      case "look":
        return {
          type,
          prefix: reader.list(2 * KEY_SIZE, () => (reader.u8() % FAN_OUT).toString(16)).join(""),
        };
      case "branch":
        return { type, digests: Array.from({ length: FAN_OUT }, () => reader.bytes(DIGEST_SIZE)) };
      case "leaf":
      case "news":
        return { type, stubs: reader.list(FAN_OUT, () => readStub(reader)) };
      case "fetch":
        return { type, key: bytesToHex(reader.bytes(KEY_SIZE)) };
      case "certificate":
      case "offer":
        return { type, score: reader.u8(), bytes: reader.bytes(CERTIFICATE_SIZE) };
      case "verdict":
        return { type, verdict: readChoice(reader, VERDICTS) };
      case "gone":
      case "wait":
      case "much-news":
        return { type };
    }
  });
}

/** Sends `question`, if there is one, and reads an answer, which must be of one of the `expected` types. */
export async function ask<Type extends Message["type"]>(
  conduit: Conduit,
  question: Message | undefined,
  ...expected: Type[]
): Promise<Message & { type: Type }> {
  if (question) await conduit.write(encode(question));
  const answer = decode(await conduit.read());
  if (!expected.includes(answer.type as Type)) throw malformed("revocation message", "it is out of turn");
  return answer as Message & { type: Type };
}

function readStub(reader: Reader): Stub {
  return { key: bytesToHex(reader.bytes(KEY_SIZE)), timestamp: reader.size(), score: reader.u8() };
}
