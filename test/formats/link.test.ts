import fc from "fast-check";
import { expect, test } from "vitest";
import { problemOf } from "../../src/errors/error.ts";
import { formatLink, parseTarget } from "../../src/formats/link.ts";
import { fileOf, parseUri } from "../../src/formats/uri.ts";
import vectors from "../vectors/ecrs.json";

const appUrl = "https://relay.example/";
const publicKey = Uint8Array.from({ length: 32 }, (_, index) => 7 * index + 3);
const link = formatLink(appUrl, publicKey);
const code = link.split("#")[1];
const { uri } = vectors.cases[1];

function verdictOn(text) {
  try {
    return parseTarget(text).kind;
  } catch (error) {
    return problemOf(error).code;
  }
}

const PASTINGS = {
  "between spaces": (text) => ` \t${text} \n`,
  "wrapped over lines": (text) => text.replace(/.{30}/g, "$&\r\n  "),
  "in angle brackets": (text) => `<${text}>`,
  "in quotes": (text) => `"${text}"`,
  "in parentheses": (text) => `(${text})`,
  "before a full stop": (text) => `${text}.`,
  "at the end of a sentence": (text) => `Here it is: <${text}>.`,
  "with invisible characters": (text) => text.replace(/.{25}/g, "$&\u200b\u00ad"),
  "with its spaces escaped by a browser": (text) => `${text.slice(0, 50)}%20%0A${text.slice(50)}%3E`,
};

test("a link is the app's address and 57 characters, and gives back any key", () => {
  fc.assert(
    fc.property(fc.uint8Array({ minLength: 32, maxLength: 32 }), (key) => {
      const made = formatLink(appUrl, key);
      expect(made).toMatch(/^https:\/\/relay\.example\/#1[0-9A-Z]{56}$/);
      expect(parseTarget(made)).toEqual({ kind: "link", publicKey: key, appUrl });
    }),
  );
});

test.for(Object.entries(PASTINGS))("a link or URI works %s", ([, paste]) => {
  expect(parseTarget(paste(link))).toEqual({ kind: "link", publicKey, appUrl });
  expect(parseTarget(paste(uri))).toEqual({ kind: "uri", file: fileOf(parseUri(uri)) });
});

test("a link works in lower case, with look-alike letters, and with its # escaped", () => {
  const lookAlike = `${appUrl}#${code.replaceAll("1", "l").replaceAll("0", "O")}`;
  for (const text of [link.toLowerCase(), lookAlike, link.replace("#", "%23"), `${link} Enjoy!`]) {
    expect(parseTarget(text)).toEqual({ kind: "link", publicKey, appUrl });
  }
});

test("the part after # works alone, and names no relay", () => {
  for (const text of [code, `#${code}`]) expect(parseTarget(text)).toEqual({ kind: "link", publicKey });
});

test("a link that ends early is called cut off, wherever it ends", () => {
  for (let length = 0; length < code.length; length++) {
    for (const end of ["", ".", "…"]) {
      expect(verdictOn(`${appUrl}#${code.slice(0, length)}${end}`), `${length}${end}`).toBe("link-cut-off");
    }
  }
});

test("a link with one wrong character is called mistyped, wherever it is", () => {
  for (let index = 0; index < code.length; index++) {
    const wrong = [...code].with(index, code[index] === "X" ? "Y" : "X").join("");
    expect(verdictOn(`${appUrl}#${wrong}`), wrong).toBe("link-mistyped");
  }
  expect(verdictOn(`${appUrl}#${code.slice(0, 9)}$${code.slice(10)}`)).toBe("link-mistyped");
});

test("a link of a later version is called too new, unless only its version is wrong", () => {
  expect(verdictOn(`${appUrl}#2${"AB".repeat(40)}`)).toBe("link-too-new");
  expect(verdictOn(`${appUrl}#2${code.slice(1)}`)).toBe("link-mistyped");
});

test.for(["", "hello", appUrl])("%j is not a link", (text) => {
  expect(verdictOn(text)).toBe("link-missing");
});

test("whatever is pasted, the fault has a name", () => {
  const start = fc.constantFrom("", `${appUrl}#`, link.slice(0, -3), "gnunet://fs/", uri.slice(0, -2));
  fc.assert(
    fc.property(start, fc.string({ unit: "binary" }), (head, tail) => {
      expect(verdictOn(head + tail)).not.toBe("unexpected");
    }),
  );
});
