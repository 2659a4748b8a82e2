/** An invite link is the app's address, `#/invite/`, a version character and, in base32, a secret (17) and a checksum (3). */
import { sha256, sha512 } from "@noble/hashes/sha2.js";
import { base32Length, fromBase32, toBase32 } from "../../bytes/base32.ts";
import { concat, equal, utf8, type Bytes } from "../../bytes/bytes.ts";
import { kdf } from "../../crypto/kdf.ts";
import { malformed, VeldtError } from "../../errors/error.ts";

export const INVITE_SECRET_SIZE = 17;
export const PASS_SIZE = 32;
const VERSION = "1";
const CHECKSUM_SIZE = 3;
const CODE_LENGTH = base32Length(INVITE_SECRET_SIZE + CHECKSUM_SIZE);

export function formatInvite(appUrl: string, secret: Bytes): string {
  return `${appUrl}#/invite/${VERSION}${toBase32(concat([secret, checksum(secret)]))}`;
}

/** Reads an invite as people paste it: wrapped over lines, in brackets, or inside a sentence. */
export function parseInvite(pasted: string): { secret: Bytes; appUrl?: string } {
  const text = pasted
    .replace(/%(20|0A|0D|09|3C|3E|22)/gi, " ")
    .replace(/%23/g, "#")
    .replace(/[\s<>"\p{Cf}]/gu, "");
  const [, appUrl, written] = /(https?:\/\/[^#]*)?#\/invite\/([0-9a-z]*)/i.exec(text) ?? [];
  if (written === undefined) throw malformed("invite", "it should be a link with #/invite/ in it");
  if (/^[2-9]/.test(written)) throw new VeldtError({ code: "link-too-new" });
  if (written.length <= CODE_LENGTH) throw new VeldtError({ code: "link-cut-off" });

  const bytes = fromBase32(written.slice(1, 1 + CODE_LENGTH));
  const secret = bytes.slice(0, INVITE_SECRET_SIZE);
  // In base32, I and L are other spellings of 1.
  if (!/^[1il]/i.test(written) || !equal(bytes.subarray(INVITE_SECRET_SIZE), checksum(secret)))
    throw new VeldtError({ code: "link-mistyped" });
  return { secret, appUrl };
}

/** What a relay is shown in place of the secret. It is of no use at any other. */
export function passFor(secret: Bytes, relay: string): Bytes {
  return kdf(PASS_SIZE, utf8("veldt-invite-pass"), secret, utf8(relay));
}

/** The short name by which an operator knows an invite. */
export function inviteId(pass: Bytes): string {
  return toBase32(sha256(pass).subarray(0, 5));
}

function checksum(secret: Bytes): Uint8Array {
  return sha512(concat([utf8(`veldt-invite-${VERSION}`), secret])).subarray(0, CHECKSUM_SIZE);
}
