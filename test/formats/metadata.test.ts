import { deflateSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { concat } from "../../src/bytes/bytes.ts";
import { Writer } from "../../src/bytes/writer.ts";
import { VeldtError } from "../../src/errors/error.ts";
import { decodeMetadata, encodeMetadata, MAX_METADATA_BODY } from "../../src/formats/metadata-wire.ts";
import { findText, MetaFormat, MetaType, textItem } from "../../src/formats/metadata.ts";
import { content } from "../support/content.ts";

const COMPRESSED = 0x80000002;
const binaryItem = (data, type = MetaType.inlinedContent) => ({ type, format: MetaFormat.binary, data });
const withHeader = (version, count, length, body) =>
  new Writer().u32(version).u32(count).u32(length).bytes(body).finish();

const title = textItem(MetaType.title, "Title");
const samples = {
  plain: encodeMetadata([title]),
  compressed: encodeMetadata([textItem(MetaType.title, "la".repeat(100))]),
};

test("any items come back, longest first and otherwise in the order given", () => {
  const item = fc.oneof(
    fc.tuple(fc.nat(), fc.string({ unit: "grapheme" })).map(([type, text]) => textItem(type, text)),
    fc.tuple(fc.uint8Array(), fc.nat()).map(([data, type]) => binaryItem(data, type)),
  );
  fc.assert(
    fc.property(fc.uniqueArray(item, { selector: ({ type }) => type }), (items) => {
      const sorted = items.toSorted((a, b) => b.data.length - a.data.length);
      expect(decodeMetadata(encodeMetadata(items))).toEqual(sorted);
    }),
  );
});

test("a repeated item is written once", () => {
  expect(encodeMetadata([title, { ...title, plugin: "another" }])).toEqual(samples.plain);
});

test("the largest items give way, down to a bare header", async () => {
  const items = [title, binaryItem(await content("large", 500))];
  const { length } = encodeMetadata(items);
  expect(decodeMetadata(encodeMetadata(items, length))).toHaveLength(2);
  expect(decodeMetadata(encodeMetadata(items, length - 1))).toEqual([title]);
  expect(decodeMetadata(encodeMetadata(items, 12))).toEqual([]);
  expect(() => encodeMetadata(items, 11)).toThrow("no room");
});

test("what a reader would refuse as too large is not written", () => {
  const zeros = (length) => [binaryItem(new Uint8Array(length))];
  expect(decodeMetadata(encodeMetadata(zeros(MAX_METADATA_BODY - 20)))).toHaveLength(1);
  expect(decodeMetadata(encodeMetadata(zeros(MAX_METADATA_BODY - 19)))).toHaveLength(0);
});

test("text is found by type, ends at its first NUL, and is never taken from a binary item", () => {
  const items = [binaryItem(Uint8Array.of(65, 0), MetaType.title), textItem(MetaType.title, "seen\0unseen")];
  expect(findText(items, MetaType.title)).toBe("seen");
  expect(findText(items, MetaType.filename)).toBeUndefined();
});

test("backslashes become slashes in a file name, and only there", () => {
  const items = [textItem(MetaType.filename, "a\\b"), textItem(MetaType.title, "a\\b")];
  expect([findText(items, MetaType.filename), findText(items, MetaType.title)]).toEqual(["a/b", "a\\b"]);
});

test("version 1 stands for no metadata", () => {
  expect(decodeMetadata(withHeader(1, 0, 0, new Uint8Array()))).toEqual([]);
});

test.each(Object.entries(samples))("%s metadata is refused wherever it is cut off", (_kind, bytes) => {
  for (let length = 0; length < bytes.length; length++) {
    expect(() => decodeMetadata(bytes.subarray(0, length)), `at ${length}`).toThrow(VeldtError);
  }
});

test.each(Object.entries(samples))(
  "damage to %s metadata causes no error but Veldt's own",
  (_kind, bytes) => {
    fc.assert(
      fc.property(fc.nat(bytes.length - 1), fc.nat(255), (index, byte) => {
        try {
          decodeMetadata(bytes.with(index, byte));
        } catch (error) {
          expect(error).toBeInstanceOf(VeldtError);
        }
      }),
      { numRuns: 1000 },
    );
  },
);

const body = samples.plain.subarray(12);
const bomb = deflateSync(new Uint8Array(50 * MAX_METADATA_BODY));

test.each([
  ["a zip bomb that admits its size", withHeader(COMPRESSED, 0, 50 * MAX_METADATA_BODY, bomb), "too large"],
  ["a zip bomb that hides its size", withHeader(COMPRESSED, 0, 100, bomb), "more than it states"],
  ["a body shorter than stated", withHeader(COMPRESSED, 1, body.length + 1, deflateSync(body)), "damaged"],
  ["gzip in place of zlib", withHeader(COMPRESSED, 1, body.length, gzipSync(body)), "damaged"],
  ["four billion items", withHeader(2, 2 ** 32 - 1, 20, body.subarray(0, 20)), "cut off"],
  ["an unknown version", withHeader(3, 1, body.length, body), "version, 3, is unknown"],
  ["an unknown format", samples.plain.with(19, 9), "format, 9, is unknown"],
  ["text without its NUL", samples.plain.with(-1, 65), "no end"],
  ["bytes after the end", concat([samples.plain, Uint8Array.of(0)]), "too many"],
])("%s is refused", (_name, bytes, reason) => {
  expect(() => decodeMetadata(bytes)).toThrow(reason);
});
