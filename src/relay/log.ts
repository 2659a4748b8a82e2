import { destination, pino, type Logger } from "pino";
import { toError } from "../errors/error.ts";

/** Lines that could not be written, as on a full disk, wait up to this much. Later ones are lost. */
const MAX_UNWRITTEN_BYTES = 1024 * 1024;
/** IPv4 and IPv6 addresses, and anything long enough to be a peer id, a link or a query. */
const IDENTIFYING =
  /\b\d{1,3}(\.\d{1,3}){3}\b|[\da-f]{0,4}(:[\da-f]{0,4}){3,7}|[\da-f]{0,4}::[\da-f]{1,4}|\w{40,}/gi;

/** JSON lines on standard error. */
export function createLog(level: string): Logger {
  const stream = destination({ fd: 2, sync: true, maxLength: MAX_UNWRITTEN_BYTES });
  stream.on("error", () => undefined);
  return pino({ base: undefined, level }, stream);
}

/** A library's error may quote whom it was talking to, and about what. */
export function anonymousStack(error: unknown): string {
  const { stack, message } = toError(error);
  return (stack ?? message).replace(IDENTIFYING, "…");
}
