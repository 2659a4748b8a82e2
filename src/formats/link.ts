/**
 * A link is the app's address, `#`, a version character and, in base32, the public key of a one-off namespace
 * (32 bytes) and a checksum (3 bytes) that tells a mistyped link from one that nobody answers.
 */
import { sha512 } from "@noble/hashes/sha2.js";
import { fromBase32, toBase32 } from "../bytes/base32.ts";
import { concat, equal, utf8, type Bytes } from "../bytes/bytes.ts";
import { VeldtError } from "../errors/error.ts";
import type { FileRef } from "./chk.ts";
import { unpunctuated, unwrapped } from "./pasted.ts";
import { fileOf, formatUri, parseUri } from "./uri.ts";

/** The identifier of the one entry in a link's namespace. */
export const LINK_LABEL = "veldt-link";

const VERSION = "1";
const KEY_SIZE = 32;
const CHECKSUM_SIZE = 3;
const CODE_LENGTH = 56;

export type Target =
  /** `appUrl` is missing when only the part after `#` was given. `location` is a LOC URI that was verified. */
  { kind: "link"; publicKey: Bytes; appUrl?: string } | { kind: "uri"; file: FileRef; location?: string };

export function formatLink(appUrl: string, publicKey: Bytes): string {
  return `${appUrl}#${VERSION}${toBase32(concat([publicKey, checksum(publicKey)]))}`;
}

/** Reads a link or a file's URI as people paste them: wrapped over lines, in brackets, or inside a sentence. */
export function parseTarget(pasted: string): Target {
  const text = unwrapped(pasted.replace(/%(20|0A|0D|09|3C|3E|22)/gi, " ").replace(/%23/g, "#"));

  const uri = /gnunet:\/\/.*/.exec(text)?.[0];
  if (uri) {
    const parsed = parseUri(unpunctuated(uri));
    return {
      kind: "uri",
      file: fileOf(parsed),
      location: parsed.kind === "loc" ? formatUri(parsed) : undefined,
    };
  }

  if (text.includes("#/invite/")) throw new VeldtError({ code: "link-is-invite" });
  const [, appUrl, code] = /(https?:\/\/[^#]*)(?:#(.*))?/i.exec(text) ?? [];
  if (code !== undefined) return { kind: "link", publicKey: parseCode(code), appUrl };
  const bare = /^#?(\d[0-9a-z]{20}.*)/i.exec(text)?.[1];
  if (bare) return { kind: "link", publicKey: parseCode(bare) };
  throw new VeldtError({ code: "link-missing" });
}

/** Whatever follows a whole code is ignored: with the checksum right, it cannot be part of the link. */
function parseCode(text: string): Bytes {
  const code = text.slice(1, 1 + CODE_LENGTH);
  const publicKey = /^[0-9a-z]{56}$/i.test(code) ? keyOf(code) : undefined;
  // In base32, I and L are other spellings of 1.
  const current = /^[1il]/i.test(text);
  if (publicKey && current) return publicKey;
  if (!publicKey && /^[2-9]/.test(text)) throw new VeldtError({ code: "link-too-new" });
  const length = /^.*[0-9a-z]/i.exec(text)?.[0].length ?? 0;
  const cutOff = length === 0 || (current && length <= CODE_LENGTH);
  throw new VeldtError({ code: cutOff ? "link-cut-off" : "link-mistyped" });
}

function keyOf(code: string): Bytes | undefined {
  const bytes = fromBase32(code, KEY_SIZE + CHECKSUM_SIZE);
  const publicKey = bytes.slice(0, KEY_SIZE);
  return equal(bytes.subarray(KEY_SIZE), checksum(publicKey)) ? publicKey : undefined;
}

function checksum(publicKey: Bytes): Uint8Array {
  return sha512(concat([utf8(`${LINK_LABEL}-${VERSION}`), publicKey])).subarray(0, CHECKSUM_SIZE);
}
