import { expect, test } from "vitest";
import { parseMetadataConf } from "../../src/formats/metadata-conf.ts";
import { MetaType, textItem } from "../../src/formats/metadata.ts";

const TEXT = `# Comment
 [Café [old].txt]
 title = "Über = alles"
 keywords = "GPL GNU free"

[logo.svg]
Artist=Someone
keyword = one, "two words"
`;
const utf16 = (text) => Buffer.from(text, "utf16le");

test.for(
  Object.entries({
    "UTF-8": Buffer.from(TEXT),
    "UTF-8 with a mark and CRLF": Buffer.from(`\uFEFF${TEXT.replaceAll("\n", "\r\n")}`),
    "UTF-16 with a mark": utf16(`\uFEFF${TEXT}`),
    "UTF-16 without one": utf16(TEXT),
    "big-endian UTF-16": utf16(`\uFEFF${TEXT}`).swap16(),
    "Latin-1": Buffer.from(TEXT, "latin1"),
    "UTF-8 with one line in Latin-1": Buffer.concat([Buffer.from("# é\n", "latin1"), Buffer.from(TEXT)]),
    "comments after quoted values": Buffer.from(TEXT.replace(/"$/gm, '"  # to check')),
    "curled quotes and a decomposed name": Buffer.from(
      TEXT.replace(/"(.*?)"/g, "“$1”").replace("é", "e\u0301"),
    ),
  }),
)("a metadata.conf is read as %s", ([, bytes]) => {
  expect(Object.fromEntries(parseMetadataConf(bytes))).toEqual({
    "Café [old].txt": {
      metadata: [textItem(MetaType.title, "Über = alles")],
      keywords: ["GPL", "GNU", "free"],
    },
    "logo.svg": { metadata: [textItem(MetaType.artist, "Someone")], keywords: ["one", "two words"] },
  });
});

test.for([
  ["title = early", "line 1 comes before the first"],
  ["[a]\ntitel = x", 'line 2 names "titel"'],
  ["[a]\n\ntitle", "line 3 is neither"],
  ['[a]\ntitle = "open', "line 2 has a quote that is not closed"],
])("%j is refused with its line", ([text, cause]) => {
  expect(() => parseMetadataConf(Buffer.from(text))).toThrow(cause);
});
