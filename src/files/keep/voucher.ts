/** A voucher as the keep protocol carries it. Where vouchers come from is the business of `trust/vouchers/`. */
import type { Bytes } from "../../bytes/bytes.ts";
import { readChoice } from "../../bytes/message.ts";
import type { Reader } from "../../bytes/reader.ts";
import type { Writer } from "../../bytes/writer.ts";

/** The room that one voucher buys. All are worth the same, so that their worth tells nobody apart. */
export const VOUCHER_BYTES = 5_000_000;
/** The most that one copy can cost. */
export const MAX_PRICE = 20_000;
/** In one message: some tens of milliseconds of arithmetic for either side. */
export const MAX_VOUCHERS = 64;
export const SERIAL_SIZE = 32;
export const MAX_SIGNATURE_SIZE = 256;

export interface Voucher {
  /** Says which of the relay's keys signed it. */
  epoch: number;
  serial: Bytes;
  signature: Bytes;
}

/** What a relay makes of a voucher. One that is `held` pays for another upload, which has not been committed. */
export const VERDICTS = ["good", "spent", "held", "invalid"] as const;
export type Verdict = (typeof VERDICTS)[number];

export function writeVoucher(writer: Writer, { epoch, serial, signature }: Voucher): void {
  writeNumber(writer.u32(epoch).bytes(serial), signature);
}

export function readVoucher(reader: Reader): Voucher {
  return { epoch: reader.u32(), serial: reader.bytes(SERIAL_SIZE), signature: readNumber(reader) };
}

/** A number below an RSA modulus, after its length as a u16. */
export function writeNumber(writer: Writer, value: Bytes): void {
  writer.u16(value.length).bytes(value);
}

export function readNumber(reader: Reader): Bytes {
  const length = reader.u16();
  if (length > MAX_SIGNATURE_SIZE) throw reader.error("a number is too long");
  return reader.bytes(length);
}

export function writeVerdicts(writer: Writer, verdicts: Verdict[]): Writer {
  return writer.bytes(Uint8Array.from(verdicts, (verdict) => VERDICTS.indexOf(verdict)));
}

export function readVerdicts(reader: Reader): Verdict[] {
  return reader.list(MAX_PRICE, () => readChoice(reader, VERDICTS));
}
