import fc from "fast-check";
import { expect, test } from "vitest";
import { fromBase32, toBase32 } from "../../src/bytes/base32.ts";

test("any bytes come back from their text, in either case", () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 100 }), (bytes) => {
      expect(fromBase32(toBase32(bytes))).toEqual(bytes);
      expect(fromBase32(toBase32(bytes).toLowerCase(), bytes.length)).toEqual(bytes);
    }),
  );
});

test("letters that look like digits are read as those", () => {
  expect(fromBase32("OoIiLlUu")).toEqual(fromBase32("001111VV"));
});

test("the last character's filling is ignored", () => {
  expect(fromBase32("AK")).toEqual(fromBase32("AG"));
});

test.each(["A", "AHT", "AHT2K4"])("%s has a length that no bytes give", (text) => {
  expect(() => fromBase32(text)).toThrow("characters in place of");
});

test("text for another number of bytes is refused", () => {
  expect(() => fromBase32("AHT0", 3)).toThrow("it has 4 characters in place of 5");
});

test.each(["A-", "A ", "Aı", "Aß", "🦓"])("%s is not in the alphabet", (text) => {
  expect(() => fromBase32(text)).toThrow("it contains");
});
