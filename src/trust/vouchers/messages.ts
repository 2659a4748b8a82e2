/**
 * Getting vouchers from a relay. Every request gets one reply, in order.
 *
 * Goals: the relay counts what each invite draws and never sees the vouchers; an order whose reply was lost can be
 * sent again, and is charged once; whoever asks for the keys has not yet said who they are.
 * Non-goals: hiding network addresses or timing.
 *
 *   KEYS     →  KEYRING
 *   WITNESS  →  KEYRING or UNKNOWN              what another relay gives this one
 *   INQUIRE  →  STANDING or UNKNOWN
 *   DRAW     →  SIGNED or DECLINED              charged to an invite
 *   RENEW    →  SIGNED, DECLINED or REFUSED     paid with as many older vouchers
 *
 * Any request may be answered by FAILED, if the relay cannot write.
 */
import type { Bytes } from "../../bytes/bytes.ts";
import { decodeMessage, readChoice } from "../../bytes/message.ts";
import type { Reader } from "../../bytes/reader.ts";
import { Writer } from "../../bytes/writer.ts";
import { MAX_TIME } from "../../files/exchange/messages.ts";
import {
  MAX_VOUCHERS,
  readNumber,
  readVerdicts,
  readVoucher,
  writeNumber,
  writeVerdicts,
  writeVoucher,
  type Verdict,
  type Voucher,
} from "../../files/keep/voucher.ts";
import { INVITE_STATES, type Standing } from "../../files/keep/wallet-record.ts";
import type { Protocol } from "../../net/channel.ts";
import { PASS_SIZE } from "./invite-link.ts";

const MAX_MESSAGE_BYTES = 40 * 1024;

export const VOUCHERS: Protocol = {
  id: "/veldt/vouchers/1",
  maxMessageBytes: MAX_MESSAGE_BYTES,
  maxUnreadBytes: 2 * MAX_MESSAGE_BYTES,
};

export type Request =
  | { type: "keys" }
  | { type: "witness"; relay: string }
  | { type: "inquire"; pass: Bytes }
  | { type: "draw"; pass: Bytes; epoch: number; blinded: Bytes[] }
  | { type: "renew"; vouchers: Voucher[]; epoch: number; blinded: Bytes[] };

export type Reply =
  | { type: "keyring"; signed: Bytes }
  | { type: "standing"; standing: Standing }
  | { type: "signed"; signatures: Bytes[] }
  | { type: "refused"; verdicts: Verdict[] }
  | { type: "declined" | "unknown" | "failed" };

/** A message starts with its place in one of these lists, as a u8. */
const REQUESTS = ["keys", "witness", "inquire", "draw", "renew"] as const;
const REPLIES = ["keyring", "standing", "signed", "refused", "declined", "unknown", "failed"] as const;

export function encodeRequest(request: Request): Bytes {
  const writer = new Writer().u8(REQUESTS.indexOf(request.type));
  switch (request.type) {
    case "keys":
      return writer.finish();
    case "witness":
      return writer.cString(request.relay).finish();
    case "inquire":
      return writer.bytes(request.pass).finish();
    case "draw":
      return writeNumbers(writer.bytes(request.pass).u32(request.epoch), request.blinded);
    case "renew":
      writer.u8(request.vouchers.length);
      for (const voucher of request.vouchers) writeVoucher(writer, voucher);
      return writeNumbers(writer.u32(request.epoch), request.blinded);
  }
}

export function decodeRequest(bytes: Bytes): Request {
  return decodeMessage(bytes, "voucher message", REQUESTS, (type, reader): Request => {
    switch (type) {
      case "keys":
        return { type };
      case "witness":
        return { type, relay: reader.cString() };
      case "inquire":
        return { type, pass: reader.bytes(PASS_SIZE) };
      case "draw":
        return { type, pass: reader.bytes(PASS_SIZE), epoch: reader.u32(), blinded: readNumbers(reader) };
      case "renew": {
        const vouchers = Array.from({ length: reader.u8() }, () => readVoucher(reader));
        const [epoch, blinded] = [reader.u32(), readNumbers(reader)];
        if (blinded.length !== vouchers.length)
          throw reader.error("it does not ask for one voucher for each");
        return { type, vouchers, epoch, blinded };
      }
    }
  });
}

export function encodeReply(reply: Reply): Bytes {
  const writer = new Writer().u8(REPLIES.indexOf(reply.type));
  switch (reply.type) {
    case "keyring":
      return writer.bytes(reply.signed).finish();
    case "standing": {
      const { state, allowance, left, until = 0 } = reply.standing;
      return writer.u8(INVITE_STATES.indexOf(state)).u32(allowance).u32(left).u64(until).finish();
    }
    case "signed":
      return writeNumbers(writer, reply.signatures);
    case "refused":
      return writeVerdicts(writer, reply.verdicts).finish();
    default:
      return writer.finish();
  }
}

export function decodeReply(bytes: Bytes): Reply {
  return decodeMessage(bytes, "voucher message", REPLIES, (type, reader): Reply => {
    switch (type) {
      case "keyring":
        return { type, signed: reader.rest() };
      case "standing": {
        const [state, allowance, left] = [readChoice(reader, INVITE_STATES), reader.u32(), reader.u32()];
        return { type, standing: { state, allowance, left, until: reader.size(MAX_TIME) || undefined } };
      }
      case "signed":
        return { type, signatures: readNumbers(reader) };
      case "refused":
        return { type, verdicts: readVerdicts(reader) };
      default:
        return { type };
    }
  });
}

function writeNumbers(writer: Writer, values: Bytes[]): Bytes {
  for (const value of values) writeNumber(writer, value);
  return writer.finish();
}

function readNumbers(reader: Reader): Bytes[] {
  const values = reader.list(MAX_VOUCHERS, () => readNumber(reader));
  if (values.length === 0) throw reader.error("it names no voucher");
  return values;
}
