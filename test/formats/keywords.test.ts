import { expect, test } from "vitest";
import { automaticKeywords, parsePublishKeyword, parseSearchLine } from "../../src/formats/keywords.ts";
import { MetaFormat, MetaType, textItem } from "../../src/formats/metadata.ts";

test.each([
  ["+must", "must"],
  ['"quoted phrase"', "quoted phrase"],
  ['+"both"', "both"],
  ['""twice""', '"twice"'],
  ['5" disk', '5" disk'],
])("%s is published under %s", (word, label) => {
  expect(parsePublishKeyword(word)).toBe(label);
});

test("an empty keyword is neither published nor searched for", () => {
  expect(() => parsePublishKeyword("+")).toThrow("it is empty");
  expect(parseSearchLine('a + ""')).toEqual([{ text: "a", mandatory: false }]);
  expect(() => parseSearchLine('+ ""')).toThrow("no keywords");
});

test("a MIME type also gives its family, and binary or short items give nothing", () => {
  const items = [
    textItem(MetaType.mimeType, "image/png"),
    textItem(MetaType.title, "🦓🦓"),
    { ...textItem(MetaType.inlinedContent, "content"), format: MetaFormat.binary },
  ];
  expect(automaticKeywords(items)).toEqual(["mimetype:image", "image/png"]);
});

test("only the last part of a path is split, and only matching brackets make a phrase", () => {
  const path = "folder/[a b] (c d] {e (f g) h}";
  expect(automaticKeywords([textItem(MetaType.filename, path)])).toEqual([path, "a b", "f g"]);
});
