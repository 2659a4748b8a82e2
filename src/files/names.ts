/** File names and other text chosen by strangers, made safe to write to a disk or to show. */
import { utf8 } from "../bytes/bytes.ts";

/** The limit of ext4 and APFS. NTFS counts UTF-16 units, of which a name never has more than it has bytes. */
const MAX_NAME_BYTES = 255;
const FALLBACK_NAME = "download";

/** Whatever drives a terminal, breaks a line, reorders the text around it, or has no UTF-8 form. */
const UNPRINTABLE = /[\p{Control}\p{Bidi_Control}\p{Surrogate}\u2028\u2029]/gu;
const WINDOWS_FORBIDDEN = /[<>:"|?*]/g;
/** Windows opens the device whatever extension follows. */
const WINDOWS_DEVICE = /^(con|conin\$|conout\$|prn|aux|nul|(com|lpt)[0-9¹²³]) *(\.|$)/i;
/** A leading dot hides a file, and a leading dash makes it an option to the next command. */
const BAD_START = /^[\s.-]+/;
/** Windows drops these silently. The look-behind keeps the search linear on a long run of them. */
const BAD_END = /(?<![\s.])[\s.]+$/;
const EXTENSION = /(\.tar)?\.[^.]{1,16}$/u;

/** `text` with a visible mark in place of each character that could act on a terminal or disguise its neighbours. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, "\uFFFD");
}

/** A name for one ordinary, visible file in the current folder, on any system. A harmless name is unchanged. */
export function safeFileName(name: string): string {
  const flat = name
    .replace(UNPRINTABLE, "")
    .split(/[/\\]/)
    .filter((segment) => !/^\.*$/.test(segment))
    .join("_");
  const safe = shorten(flat.replace(WINDOWS_FORBIDDEN, "_").replace(BAD_START, "").replace(BAD_END, ""));
  return WINDOWS_DEVICE.test(safe) ? shorten(`_${safe}`) : safe || FALLBACK_NAME;
}

function shorten(name: string): string {
  if (utf8(name).length <= MAX_NAME_BYTES) return name;
  const extension = EXTENSION.exec(name)?.[0] ?? "";
  // `encodeInto` stops before a character that would not fit whole.
  const { read } = new TextEncoder().encodeInto(
    name,
    new Uint8Array(MAX_NAME_BYTES - utf8(extension).length),
  );
  return name.slice(0, read).replace(BAD_END, "") + extension;
}
