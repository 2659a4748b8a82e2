/**
 * GNUnet's URIs. After `gnunet://fs/` comes one of:
 *
 *     chk/KEY.QUERY.SIZE                          a file
 *     loc/KEY.QUERY.SIZE.PEER.SIGNATURE.SECONDS   a file, and a peer that offers it
 *     sks/NAMESPACE/identifier                    an entry in a namespace; nothing is escaped
 *     ksk/word+%2Bmandatory                       a search
 */
import { base32Length, fromBase32, toBase32 } from "../bytes/base32.ts";
import { utf8, type Bytes } from "../bytes/bytes.ts";
import { KEY_SIZE, SIGNATURE_SIZE } from "../crypto/ecdsa.ts";
import { malformed, type VeldtError } from "../errors/error.ts";
import { HASH_SIZE, type Chk, type FileRef } from "./chk.ts";
import { keywordFrom, type Keyword } from "./keywords.ts";
import { MAX_EXPIRY_SECONDS, verifyLocation, type Location } from "./location.ts";

export type Uri =
  | ({ kind: "chk"; size: bigint } & Chk)
  | ({ kind: "loc" } & Location)
  | { kind: "sks"; namespace: Bytes; identifier: string }
  | { kind: "ksk"; keywords: Keyword[] };

export const URI_PREFIX = "gnunet://fs/";

const MAX_SIZE = 2n ** 64n - 1n;
const QUOTE = "%22";

/** A LOC URI is accepted only with a valid signature. */
export function parseUri(text: string): Uri {
  if (!text.startsWith(URI_PREFIX)) throw invalid(`it does not begin with ${URI_PREFIX}`);
  const [kind, ...path] = text.slice(URI_PREFIX.length).split("/");
  const body = path.join("/");
  switch (kind) {
    case "chk":
      return { kind, ...parseFile(body.split(".")) };
    case "loc":
      return { kind, ...parseLocation(body.split(".")) };
    case "sks": {
      const namespace = parseBytes("namespace", path, 0, KEY_SIZE);
      return { kind, namespace, identifier: path.slice(1).join("/") };
    }
    case "ksk":
      return { kind, keywords: splitKeywords(body).map(unescapeKeyword) };
    default:
      throw invalid(path.length === 0 ? "it is cut off" : "its kind is none of chk, loc, sks and ksk");
  }
}

export function formatUri(uri: Uri): string {
  return `${URI_PREFIX}${uri.kind}/${formatBody(uri)}`;
}

export function formatFileUri({ key, query, size }: FileRef): string {
  return formatUri({ kind: "chk", key, query, size: BigInt(size) });
}

export function fileOf(uri: Uri): FileRef {
  if (uri.kind === "ksk") throw invalid("it names a search, not a file");
  if (uri.kind === "sks") throw invalid("it names an entry in a namespace, not a file");
  if (uri.size > Number.MAX_SAFE_INTEGER) throw invalid("its size is too large");
  return { key: uri.key, query: uri.query, size: Number(uri.size) };
}

function formatBody(uri: Uri): string {
  switch (uri.kind) {
    case "chk":
      return [toBase32(uri.key), toBase32(uri.query), uri.size].join(".");
    case "loc": {
      const file = formatBody({ ...uri, kind: "chk" });
      return [file, toBase32(uri.peer), toBase32(uri.signature), uri.expiresSeconds].join(".");
    }
    case "sks":
      return `${toBase32(uri.namespace)}/${uri.identifier}`;
    case "ksk":
      return uri.keywords.map(escapeKeyword).join("+");
  }
}

function parseFile(fields: readonly string[]): Chk & { size: bigint } {
  return {
    key: parseBytes("key", fields, 0, HASH_SIZE),
    query: parseBytes("query", fields, 1, HASH_SIZE),
    size: parseNumber("size", fields[2], MAX_SIZE),
  };
}

function parseLocation(fields: readonly string[]): Location {
  const location = {
    ...parseFile(fields),
    peer: parseBytes("peer", fields, 3, KEY_SIZE),
    signature: parseBytes("signature", fields, 4, SIGNATURE_SIZE),
    expiresSeconds: Number(parseNumber("expiry time", fields[5], MAX_EXPIRY_SECONDS)),
  };
  if (!verifyLocation(location)) throw invalid("its signature is wrong");
  return location;
}

/** No URI ends in a base32 field, so one that does has lost its end. */
function parseBytes(name: string, fields: readonly string[], index: number, length: number): Bytes {
  const field = fields[index] ?? "";
  const expected = base32Length(length);
  if (index >= fields.length - 1 && field.length <= expected) throw invalid("it is cut off");
  if (field.length !== expected) {
    throw invalid(`its ${name} has ${field.length} characters in place of ${expected}`);
  }
  try {
    return fromBase32(field, length);
  } catch (cause) {
    throw invalid(`its ${name} contains a character that is neither a letter nor a digit`, { cause });
  }
}

/** Like GNUnet, ignores whatever follows the digits. */
function parseNumber(name: string, field: string | undefined, max: bigint): bigint {
  if (!field) throw invalid("it is cut off");
  // One digit more than a u64 has is enough to tell that a number is too large.
  const digits = /^0*(\d{1,21})/.exec(field)?.[1];
  if (digits === undefined) throw invalid(`its ${name} is not a number`);
  if (BigInt(digits) > max) throw invalid(`its ${name} is too large`);
  return BigInt(digits);
}

/** Escaped quotes are dropped, and a plus sign between two of them does not separate keywords. */
function splitKeywords(body: string): string[] {
  const stretches = body.split(QUOTE);
  if (stretches.length % 2 === 0) throw invalid("its quotes are not balanced");
  // GNUnet aborts on these, so they are not let through to be passed on.
  if (body.includes(`${QUOTE}+`)) throw invalid("a plus sign follows a quote");
  return stretches
    .map((stretch, index) => (index % 2 === 0 ? stretch : stretch.replaceAll("+", "%2B")))
    .join("")
    .split("+");
}

function unescapeKeyword(escaped: string): Keyword {
  let keyword: Keyword;
  try {
    keyword = keywordFrom(decodeURIComponent(escaped));
  } catch (cause) {
    throw invalid("a keyword is not percent-encoded UTF-8", { cause });
  }
  if (keyword.text === "") throw invalid("a keyword is empty");
  return keyword;
}

/** A quote is left bare: GNUnet reads that back as it was, but drops or aborts on an escaped one. */
function escapeKeyword({ text, mandatory }: Keyword): string {
  const escapeByte = (byte: number) => `%${byte.toString(16).toUpperCase().padStart(2, "0")}`;
  return (mandatory ? `+${text}` : text).replace(/[^\w.~"-]+/g, (run) =>
    Array.from(utf8(run), escapeByte).join(""),
  );
}

function invalid(reason: string, options?: ErrorOptions): VeldtError {
  return malformed("URI", reason, options);
}
