/** Keywords match byte for byte: nothing that a person types is case-folded or normalised here. */
import { malformed } from "../errors/error.ts";
import { findText, MetaType, textOf, type MetaItem } from "./metadata.ts";

export interface Keyword {
  text: string;
  mandatory: boolean;
}

/** Up to the next ASCII white space outside quotes. */
const SEARCH_WORD = /(?:[^ \t-\r"]|"[^"]*")+/g;
const NAME_SEPARATOR = /[_. /\-!?#&+@"'\\;:,()[\]{}$<>|]/;
/** From an opening bracket to the first closing one, if that is its partner. Matches may overlap. */
const BRACKETED = /\((?=([^)\]}]*)\))|\[(?=([^)\]}]*)\])|\{(?=([^)\]}]*)\})/g;
const MIN_AUTOMATIC_LENGTH = 3;

/** A leading plus sign makes a keyword mandatory, and is not part of it. */
export function keywordFrom(word: string): Keyword {
  const mandatory = word.startsWith("+");
  return { text: mandatory ? word.slice(1) : word, mandatory };
}

/** A search as typed into one box: `+required optional "a phrase"`. */
export function parseSearchLine(line: string): Keyword[] {
  if (line.split('"').length % 2 === 0) throw malformed("search", "its quotes are not balanced");
  return parseSearchWords(line.match(SEARCH_WORD) ?? []);
}

/** A search that is already split, as `gnunet-search`'s arguments are. Every quote is dropped. */
export function parseSearchWords(words: readonly string[]): Keyword[] {
  const keywords = words
    .map(keywordFrom)
    .map(({ text, mandatory }) => ({ text: text.replaceAll('"', ""), mandatory }))
    .filter(({ text }) => text !== "");
  if (keywords.length === 0) throw malformed("search", "it has no keywords");
  return keywords;
}

/** The label that `gnunet-publish -k` makes of its argument. Only one enclosing pair of quotes is dropped. */
export function parsePublishKeyword(word: string): string {
  const { text } = keywordFrom(word);
  if (text === "") throw malformed("keyword", "it is empty");
  return text.replace(/^"(.+)"$/s, "$1");
}

/** A result must have been found under every mandatory keyword or, if there is none, under any keyword. */
export function satisfiesSearch(keywords: readonly Keyword[], foundUnder: ReadonlySet<string>): boolean {
  const isFound = ({ text }: Keyword) => foundUnder.has(text);
  return keywords.some(isFound) && keywords.filter(({ mandatory }) => mandatory).every(isFound);
}

/** The keywords that `gnunet-publish` derives from metadata, each also in lower case and decomposed. */
export function automaticKeywords(metadata: readonly MetaItem[]): string[] {
  const keywords = new Set<string>();
  const add = (text: string) => {
    if (Array.from(text).length < MIN_AUTOMATIC_LENGTH) return;
    keywords.add(text).add(text.toLowerCase().normalize("NFD"));
  };

  for (const item of metadata) {
    const text = textOf(item) ?? "";
    const slash = text.indexOf("/");
    if (item.type === MetaType.mimeType && slash > 0) keywords.add(`mimetype:${text.slice(0, slash)}`);
    add(text);
  }

  const path = findText(metadata, MetaType.filename) ?? "";
  const name = path.slice(path.lastIndexOf("/") + 1);
  name.split(NAME_SEPARATOR).forEach(add);
  for (const [, round, square, curly] of name.matchAll(BRACKETED)) add(round ?? square ?? curly ?? "");
  return [...keywords];
}
