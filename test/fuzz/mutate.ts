/** Small changes to an input, of the kinds that break parsers. */
import { concat, utf8 } from "../../src/bytes/bytes.ts";

/** The longest message of most protocols here. */
const MAX_LENGTH = 66 * 1024;
const EDGES = [0, 1, 2, 0x7f, 0x80, 0xfe, 0xff];
const MARKS = [
  ..."\0\n\r\t #%&+,-./:=?[\\]\"'<>{}\u200b\u202e\ufeffİ💥",
  "%00",
  "%22",
  "%ff",
  "../",
  "-1",
  "1e999",
];
const WORDS = ["null", "true", "[]", "{}", '""', "__proto__", "constructor", "9".repeat(30)];

const below = (chance, limit) => Math.floor(chance.next() * limit);
/** Headers decide most, so early places are drawn more often. */
const placeIn = (chance, bytes) => Math.floor(chance.next() ** chance.pick([1, 4]) * bytes.length);
const splice = (bytes, at, removed, added) =>
  concat([bytes.subarray(0, at), added, bytes.subarray(at + removed)]);
const overwrite = (bytes, at, added) => splice(bytes, at, added.length, added).subarray(0, bytes.length);

function repeated(piece, length) {
  return piece.length === 0 ? piece : new Uint8Array(Buffer.alloc(length, piece));
}

const CHANGES = [
  (chance, bytes, at) => overwrite(bytes, at, Uint8Array.of(bytes[at] ^ (1 << below(chance, 8)))),
  (chance, bytes, at) => overwrite(bytes, at, Uint8Array.of(bytes[at] + chance.pick([-1, 1]))),
  (chance, bytes, at) => overwrite(bytes, at, chance.bytes(1 + below(chance, 4))),
  // A number at the edge of its range.
  (chance, bytes, at) => {
    const number = new Uint8Array(chance.pick([1, 2, 4, 8])).fill(chance.pick([0, 0xff]));
    return overwrite(bytes, at, number.with(chance.pick([0, -1]), chance.pick(EDGES)));
  },
  (chance, bytes, at) => bytes.subarray(0, at),
  (chance, bytes, at) => splice(bytes, at, 1 + below(chance, 64), new Uint8Array()),
  (chance, bytes, at) => splice(bytes, at, 0, chance.bytes(1 + below(chance, 64))),
  (chance, bytes, at) => splice(bytes, at, below(chance, 2), utf8(chance.pick([...MARKS, ...WORDS]))),
  (chance, bytes, at, other) => concat([bytes.subarray(0, at), other.subarray(placeIn(chance, other))]),
  // A long run, which shows lists without a bound and patterns that backtrack.
  (chance, bytes, at) => {
    const piece = chance.pick([bytes.subarray(at, at + 1 + below(chance, 100)), utf8(chance.pick(MARKS))]);
    return splice(bytes, at, 0, repeated(piece, Math.floor(MAX_LENGTH ** chance.next())));
  },
];

/** A copy of one of `corpus`, with one to four changes. */
export function mutate(chance, corpus) {
  let bytes = chance.pick(corpus);
  for (let left = chance.pick([1, 1, 2, 4]); left > 0; left--)
    bytes = chance.pick(CHANGES)(chance, bytes, placeIn(chance, bytes), chance.pick(corpus));
  return bytes.slice(0, MAX_LENGTH);
}
