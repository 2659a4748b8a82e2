/** What members say in a ceremony. Each statement is signed, so any member can pass it on, and none can deny it. */
import { hexToBytes } from "@noble/hashes/utils.js";
import { concat, type Bytes } from "../../bytes/bytes.ts";
import { readChoice } from "../../bytes/message.ts";
import { Reader } from "../../bytes/reader.ts";
import { Writer } from "../../bytes/writer.ts";
import { hash } from "../group.ts";
import { decodeCharter, rosterOf, type Charter } from "./charter.ts";
import { sign, verify } from "./xeddsa.ts";

const KINDS = ["commit", "deal", "echo", "confirm", "complaint", "decline"] as const;
const SIGNATURE_SIZE = 64;

export type Kind = (typeof KINDS)[number];

/** A charter, and the hash that ties everything else to it. */
export interface Terms extends Charter {
  digest: Bytes;
}

export interface Saying {
  kind: Kind;
  /** A seat. */
  author: number;
  /** Those who take part in the attempt that it belongs to. */
  roster: number;
  body: Bytes;
}

export interface Statement extends Saying {
  /** Kind u8, author u8, roster u16, body, signature (64). */
  bytes: Bytes;
}

/** One member's secrets. All the randomness of a ceremony comes from the seed, so a restart never changes a word. */
export interface Secrets {
  /** Of their Tox identity. */
  secretKey: Bytes;
  seed: Bytes;
}

export function termsOf(charter: Bytes): Terms {
  return { ...decodeCharter(charter), digest: hash("vault charter", charter) };
}

export function state(terms: Terms, { secretKey, seed }: Secrets, saying: Saying): Statement {
  const signature = sign(secretKey, signedData(terms, saying), hash("vault signing", seed));
  return { ...saying, bytes: concat([unsigned(saying), signature]) };
}

/** Throws if it is malformed. Its signature is for `isSigned` to check. */
export function readStatement({ members }: Terms, bytes: Bytes): Statement {
  const reader = new Reader(bytes, "statement");
  const [kind, author, roster] = [readChoice(reader, KINDS), reader.u8(), reader.u16()];
  if (author >= members.length || !(roster & (1 << author)) || roster & ~rosterOf(members.keys()))
    throw reader.error("its roster does not fit");
  return { kind, author, roster, body: reader.bytes(reader.remaining - SIGNATURE_SIZE), bytes };
}

export function isSigned(terms: Terms, statement: Statement): boolean {
  const key = hexToBytes(terms.members[statement.author]?.key ?? "");
  return verify(key, signedData(terms, statement), statement.bytes.subarray(-SIGNATURE_SIZE));
}

function unsigned({ kind, author, roster, body }: Saying): Bytes {
  return new Writer().u8(KINDS.indexOf(kind)).u8(author).u16(roster).bytes(body).finish();
}

function signedData(terms: Terms, saying: Saying): Bytes {
  return hash("vault statement", terms.digest, unsigned(saying));
}
