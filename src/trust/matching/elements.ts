/** The weighted keys that each side brings to a comparison. */
import { malformed } from "../../errors/error.ts";

/** So that the longest message stays under half a megabyte. */
export const MAX_KEYS = 4096;
export const MAX_RESULT = 2 ** 20;
/** The length to which vectors are scaled for a similarity. Its square is just within `MAX_RESULT`. */
const UNIT = 1000;
const MAX_KEY_LENGTH = 1024;

/** Values are signed 64-bit integers. */
export type Elements = [key: string, value: bigint][];

/** A `product` is of the values as they are. A `similarity` is the cosine of the two vectors, from −1 to 1. */
export type Measure = "product" | "similarity";

/**
 * Reads `key,value` pairs, each ended by a semicolon or a line's end. As in `gnunet-scalarproduct`, a key is taken
 * exactly as it is. With `keywords`, keys are trimmed and folded, and a missing value is 1.
 */
export function parseElements(text: string, { keywords = false } = {}): Elements {
  const pairs = text
    .replace(/^\uFEFF/, "")
    .split(/[;\r\n]/)
    .filter((pair) => pair.trim() !== "");
  const elements = pairs.map((pair): Elements[number] => {
    const [, key, value] = /^(.*),\s*([+-]?\d{1,30})\s*$/su.exec(pair) ?? (keywords ? ["", pair, "1"] : []);
    if (key === undefined || value === undefined || key.trim() === "" || (keywords && key.includes(",")))
      throw invalid(`"${pair.slice(0, 40)}" is not a key, a comma and a whole number`);
    return [keywords ? foldKeyword(key) : key, BigInt(value)];
  });
  return checkElements(elements);
}

/** Keywords match whatever their case, and however their accents were typed. */
export function foldKeyword(keyword: string): string {
  return keyword.normalize("NFKC").toLowerCase().trim().replace(/\s+/g, " ");
}

/** Without the zeros, which add nothing and so need not be shown to match. */
function checkElements(elements: Elements): Elements {
  const seen = new Set<string>();
  for (const [key, value] of elements) {
    if (key.length > MAX_KEY_LENGTH) throw invalid(`"${key.slice(0, 40)}…" is too long`);
    if (seen.has(key)) throw invalid(`"${key}" is in it twice`);
    if (BigInt.asIntN(64, value) !== value) throw invalid(`the value of "${key}" does not fit in 64 bits`);
    seen.add(key);
  }
  const used = elements.filter(([, value]) => value !== 0n);
  if (used.length > MAX_KEYS) throw invalid(`it has more than ${MAX_KEYS} keys`);
  return used;
}

/** What goes into the product. For a similarity, each side scales its own vector, so neither learns the other's length. */
export function vectorFor(measure: Measure, elements: Elements): Elements {
  const used = checkElements(elements);
  if (measure === "product") return used;
  const scale = UNIT / Math.hypot(...used.map(([, value]) => Number(value)));
  // Each value is rounded in the direction that keeps the length right, or many equal ones would all err one way.
  let owed = 0;
  const scaled = used.map(([key, value]): Elements[number] => {
    const exact = Math.abs(Number(value)) * scale;
    const [down, up] = [Math.floor(exact), Math.ceil(exact)];
    owed += exact ** 2;
    const rounded = Math.abs(owed - up ** 2) < Math.abs(owed - down ** 2) ? up : down;
    owed -= rounded ** 2;
    return [key, BigInt(value < 0n ? -rounded : rounded)];
  });
  return checkElements(scaled);
}

export function resultOf(measure: Measure, product: number): number {
  return measure === "product" ? product : Math.max(-1, Math.min(1, product / UNIT ** 2));
}

function invalid(reason: string): Error {
  return malformed("list of keys", reason);
}
