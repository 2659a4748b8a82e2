/**
 * What members of vaults send each other. Nothing is queued or acknowledged: whenever two meet, each says what it
 * still needs. A message is a version u8, its type u8, and then its fields. Those in lists have a length u16.
 */
import type { Bytes } from "../../bytes/bytes.ts";
import { readChoice } from "../../bytes/message.ts";
import { Reader } from "../../bytes/reader.ts";
import { Writer } from "../../bytes/writer.ts";

/** In one message: 110 kB at most. */
export const MAX_STATEMENTS = 32;
/** The files that a person may be asking to open at once. */
export const MAX_OPENINGS = 16;
export const TICKET_SIZE = 15;
/** A complaint about a deal among 16 has 3,304. */
const MAX_FIELD_SIZE = 3400;
const VERSION = 1;
const TYPES = ["greeting", "statements", "requests", "approval", "refusal"] as const;

export type Message =
  /** Asks for all that has been said in a ceremony. To someone who does not know of it, it is an invitation. */
  | { type: "greeting"; charter: Bytes }
  | { type: "statements"; id: string; statements: Bytes[] }
  /** All that the sender still wants an answer to from the recipient. */
  | { type: "requests"; requests: { ticket: Bytes; header: Bytes }[] }
  | { type: "approval"; ticket: Bytes; partial: Bytes }
  | { type: "refusal"; ticket: Bytes };

export function encode(message: Message): Bytes {
  const writer = new Writer().u8(VERSION).u8(TYPES.indexOf(message.type));
  if ("charter" in message) writer.bytes(message.charter);
  if ("id" in message) writer.cString(message.id);
  if ("statements" in message) for (const bytes of message.statements) writer.u16(bytes.length).bytes(bytes);
  if ("requests" in message)
    for (const { ticket, header } of message.requests) writer.bytes(ticket).u16(header.length).bytes(header);
  if ("ticket" in message) writer.bytes(message.ticket);
  if ("partial" in message) writer.bytes(message.partial);
  return writer.finish();
}

export function decode(bytes: Bytes): Message {
  const reader = new Reader(bytes, "vault message");
  // Copies, since a view would take the whole message with it to another thread.
  const take = (length = reader.remaining) => {
    if (length > MAX_FIELD_SIZE) throw reader.error("a part of it is too long");
    return new Uint8Array(reader.bytes(length));
  };
  if (reader.u8() !== VERSION) throw reader.error("it is of another version");
  const type = readChoice(reader, TYPES);
  switch (type) {
    case "greeting":
      return { type, charter: take() };
    case "statements":
      return {
        type,
        id: reader.cString(),
        statements: reader.list(MAX_STATEMENTS, () => take(reader.u16())),
      };
    case "requests":
      return {
        type,
        requests: reader.list(MAX_OPENINGS, () => ({
          ticket: take(TICKET_SIZE),
          header: take(reader.u16()),
        })),
      };
    case "approval":
      return { type, ticket: take(TICKET_SIZE), partial: take() };
    case "refusal":
      return { type, ticket: take(TICKET_SIZE) };
  }
}
