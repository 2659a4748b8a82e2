import fc from "fast-check";
import { expect, test } from "vitest";
import { fileOf, formatFileUri, formatUri, parseUri, URI_PREFIX } from "../../src/formats/uri.ts";
import vectors from "../vectors/ublock.json";

const { chk, uri: loc } = vectors.loc;
const withSize = (size) => chk.replace(/\d+$/, size);

test("any file comes back from its URI", () => {
  const hash = fc.uint8Array({ minLength: 64, maxLength: 64 });
  fc.assert(
    fc.property(hash, hash, fc.maxSafeNat(), (key, query, size) => {
      expect(fileOf(parseUri(formatFileUri({ key, query, size })))).toEqual({ key, query, size });
    }),
  );
});

test("any keywords come back from their URI, which never has an escaped quote", () => {
  const text = fc.oneof(fc.string({ minLength: 1 }), fc.string({ minLength: 1, unit: "grapheme" }));
  const keyword = fc
    .record({ text, mandatory: fc.boolean() })
    .filter(({ text, mandatory }) => mandatory || !text.startsWith("+"));
  fc.assert(
    fc.property(fc.array(keyword, { minLength: 1 }), (keywords) => {
      const uri = formatUri({ kind: "ksk", keywords });
      expect(uri).not.toContain("%22");
      expect(parseUri(uri)).toEqual({ kind: "ksk", keywords });
    }),
  );
});

test("a plus sign between escaped quotes belongs to the keyword", () => {
  expect(parseUri("gnunet://fs/ksk/a+%22b+c%22").keywords.map(({ text }) => text)).toEqual(["a", "b+c"]);
});

test.each([chk, loc])("a URI that ends before its last number is said to be cut off", (uri) => {
  for (let length = URI_PREFIX.length; length <= uri.lastIndexOf(".") + 1; length++) {
    expect(() => parseUri(uri.slice(0, length)), `at ${length}`).toThrow("it is cut off");
  }
});

test.each([
  ["https://example.org/", "does not begin with gnunet://fs/"],
  ["gnunet://fs/xyz/a", "its kind is none of"],
  [chk.replace("chk/R", "chk/"), "its key has 102 characters in place of 103"],
  [chk.replace("chk/R", "chk/*"), "its key contains a character"],
  [withSize("-1"), "its size is not a number"],
  [withSize(2n ** 64n), "its size is too large"],
  [withSize("9".repeat(1000)), "its size is too large"],
  [loc.replace(".100.", ".101."), "its signature is wrong"],
  [`${loc}00000`, "its expiry time is too large"],
  ["gnunet://fs/ksk/%FF", "not percent-encoded UTF-8"],
  ["gnunet://fs/ksk/%2B", "a keyword is empty"],
])("bad URI %# names its fault", (uri, reason) => {
  expect(() => parseUri(uri)).toThrow(reason);
});

test("only a CHK or LOC URI with a size that can be counted names a file", () => {
  expect(fileOf(parseUri(loc))).toEqual(fileOf(parseUri(chk)));
  expect(() => fileOf(parseUri(withSize(2 ** 53)))).toThrow("too large");
  expect(() => fileOf(parseUri("gnunet://fs/ksk/a"))).toThrow("not a file");
  expect(() => fileOf(parseUri(`gnunet://fs/sks/${"0".repeat(52)}/a`))).toThrow("not a file");
});
