/**
 * What Veldt puts in Tox's lossless custom packets. Other clients ignore them. A topic is its name, ended by a NUL.
 *
 *   0 hello    "veldt", version u8, the topics that are open here
 *   1 part     topic, message id u32, size u32, offset u32, bytes
 *   2 answer   topic, message id u32, 1 if it was taken and 0 if it was refused
 */
import { equal, utf8, type Bytes } from "../../bytes/bytes.ts";
import { Reader } from "../../bytes/reader.ts";
import { Writer } from "../../bytes/writer.ts";

const Kind = { hello: 0, part: 1, answer: 2 };
const GREETING = utf8("veldt\x01");
const MAX_TOPICS = 32;
/** Leaves room in a packet for the header and a name of 32 characters, of which a hello holds `MAX_TOPICS`. */
export const PART_SIZE = 1320;

export interface Part {
  kind: "part";
  topic: string;
  id: number;
  size: number;
  offset: number;
  bytes: Bytes;
}

export type Frame =
  { kind: "hello"; topics: string[] } | Part | { kind: "answer"; topic: string; id: number; taken: boolean };

export function encodeFrame(frame: Frame): Bytes {
  const writer = new Writer().u8(Kind[frame.kind]);
  switch (frame.kind) {
    case "hello":
      return frame.topics.reduce((all, topic) => all.cString(topic), writer.bytes(GREETING)).finish();
    case "part":
      writer.cString(frame.topic).u32(frame.id);
      return writer.u32(frame.size).u32(frame.offset).bytes(frame.bytes).finish();
    case "answer":
      return writer.cString(frame.topic).u32(frame.id).u8(Number(frame.taken)).finish();
  }
}

export function decodeFrame(data: Bytes): Frame {
  const reader = new Reader(data, "packet between friends");
  const kind = reader.u8();
  if (kind === Kind.hello) {
    if (!equal(reader.bytes(GREETING.length), GREETING)) throw reader.error("it is another program's");
    return { kind: "hello", topics: reader.list(MAX_TOPICS, () => reader.cString()) };
  }
  const [topic, id] = [reader.cString(), reader.u32()];
  if (kind === Kind.answer) return { kind: "answer", topic, id, taken: reader.u8() === 1 };
  if (kind !== Kind.part) throw reader.error("its kind is unknown");
  return { kind: "part", topic, id, size: reader.u32(), offset: reader.u32(), bytes: reader.rest() };
}
