import type { Bytes } from "./bytes.ts";
import { Reader } from "./reader.ts";

/** A u8 that is a place in `choices`. */
export function readChoice<T>(reader: Reader, choices: readonly T[]): T {
  const choice = choices[reader.u8()];
  if (choice === undefined) throw reader.error("its type is unknown");
  return choice;
}

/** Reads the whole of a message that starts with its place in `types`. `what` names the format in errors. */
export function decodeMessage<Type, Message>(
  bytes: Bytes,
  what: string,
  types: readonly Type[],
  read: (type: Type, reader: Reader) => Message,
): Message {
  const reader = new Reader(bytes, what);
  const message = read(readChoice(reader, types), reader);
  reader.end();
  return message;
}
