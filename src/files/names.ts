/** File names and other text chosen by strangers, made safe to write to a disk or to show. */
import { utf8 } from "../bytes/bytes.ts";

/** The limit of ext4 and APFS. NTFS counts UTF-16 units, of which a name never has more than it has bytes. */
const MAX_NAME_BYTES = 255;
/** Longer than any file system's names. Metadata can unpack to far more than is worth keeping. */
export const MAX_TEXT_LENGTH = 1024;
const FALLBACK_NAME = "download";
const FALLBACK_ENTRY_NAME = "unnamed";
/** Longer than any number that tells equal names apart. */
const LARGEST_NUMBER = 9_999_999;

/** Whatever drives a terminal, breaks a line, reorders the text around it, or has no UTF-8 form. */
const UNPRINTABLE = /[\p{Control}\p{Bidi_Control}\p{Surrogate}\u2028\u2029]/gu;
const WINDOWS_FORBIDDEN = /[<>:"|?*]/g;
/** Windows opens the device whatever extension follows. */
const WINDOWS_DEVICE = /^(con|conin\$|conout\$|prn|aux|nul|(com|lpt)[0-9¹²³]) *(\.|$)/i;
/** A leading dot hides a file, and a leading dash makes it an option to the next command. */
const BAD_START = /^[\s.-]+/;
/** Windows drops these silently. The look-behind keeps the search linear on a long run of them. */
const BAD_END = /(?<![\s.])[\s.]+$/;
const IGNORABLE = /\p{Default_Ignorable_Code_Point}/gu;
const EXTENSION = /(?<=.)(\.tar)?\.[^.]{1,16}$/u;

/** `text` with a visible mark in place of each character that could act on a terminal or disguise its neighbours. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, "\uFFFD");
}

/** A name for one ordinary, visible file in the current folder, on any system. A harmless name is unchanged. */
export function safeFileName(name: string): string {
  return finish(flatten(name).replace(BAD_START, "")) || FALLBACK_NAME;
}

/**
 * Names for the entries of one folder, on any system, no two of which a disk could take for the same. A harmless
 * name is unchanged, a hidden one too, unless an earlier harmless one is its equal.
 */
export function safeEntryNames(names: readonly string[]): string[] {
  const safe = names.map((name) => finish(flatten(name)) || FALLBACK_ENTRY_NAME);
  const taken = new Set<string>();
  const claim = (name: string) => taken.size < taken.add(foldName(name)).size;
  const kept = safe.map((name, index) => name === names[index] && claim(name));

  /** The last number given to each name, so that many equal names do not each count up from the start. */
  const numbers = new Map<string, number>();
  return safe.map((name, index) => {
    if (kept[index] || claim(name)) return name;
    // Long names that differ only in what has to make room for the number share one count.
    const key = foldName(numberedName(name, LARGEST_NUMBER));
    for (let number = (numbers.get(key) ?? 1) + 1; ; number++) {
      const numbered = numberedName(name, number);
      numbers.set(key, number);
      if (claim(numbered)) return numbered;
    }
  });
}

/** "photo (2).jpg", within the length that a name may have. */
export function numberedName(name: string, number: number): string {
  const extension = extensionOf(name);
  return fit(name.slice(0, name.length - extension.length), ` (${number})${extension}`);
}

/** The same for names that differ only in case, in normalisation, or by characters that macOS ignores. */
export function foldName(name: string): string {
  return name
    .replace(IGNORABLE, "")
    .normalize("NFD")
    .toLowerCase()
    .toUpperCase()
    .toLowerCase()
    .normalize("NFD");
}

function flatten(name: string): string {
  return name
    .replace(UNPRINTABLE, "")
    .split(/[/\\]/)
    .filter((segment) => !/^\.*$/.test(segment))
    .join("_")
    .replace(WINDOWS_FORBIDDEN, "_");
}

function finish(name: string): string {
  const safe = shorten(name.replace(BAD_END, ""));
  return WINDOWS_DEVICE.test(safe) ? shorten(`_${safe}`) : safe;
}

function shorten(name: string): string {
  return utf8(name).length <= MAX_NAME_BYTES ? name : fit(name, extensionOf(name));
}

function extensionOf(name: string): string {
  return EXTENSION.exec(name)?.[0] ?? "";
}

/** As much of `start` as leaves room for `end`, and then that. */
function fit(start: string, end: string): string {
  // `encodeInto` stops before a character that would not fit whole.
  const { read } = new TextEncoder().encodeInto(start, new Uint8Array(MAX_NAME_BYTES - utf8(end).length));
  return start.slice(0, read).replace(BAD_END, "") + end;
}
