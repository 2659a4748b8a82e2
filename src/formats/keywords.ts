/** Keywords match byte for byte. What a person types is kept as it is, and `keywordForms` adds its other spellings. */
import { malformed } from "../errors/error.ts";
import { findText, MetaType, textItem, textOf, type MetaItem } from "./metadata.ts";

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
const NAMING_TYPES: number[] = [
  MetaType.filename,
  MetaType.title,
  MetaType.artist,
  MetaType.album,
  MetaType.keywords,
];
const MAX_SUGGESTIONS = 32;
/** Each is looked up in up to three forms, again and again. */
const MAX_SEARCH_KEYWORDS = 16;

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
  if (keywords.length > MAX_SEARCH_KEYWORDS)
    throw malformed("search", `it has more than ${MAX_SEARCH_KEYWORDS} keywords`);
  return keywords;
}

/** Keywords to publish under, as typed into one box. There may be none, and commas part them as spaces do. */
export function parseKeywordLine(line: string): string[] {
  if (line.split('"').length % 2 === 0) throw malformed("list of keywords", "its quotes are not balanced");
  const words = line.match(/"[^"]*"|[^\s",]+/g) ?? [];
  return [...new Set(words.map((word) => word.replace(/^\+|"/g, "").trim()).filter(Boolean))];
}

export function formatKeywordLine(keywords: readonly string[]): string {
  return keywords
    .map((keyword) => keyword.replaceAll('"', ""))
    .map((keyword) => (/[\s,]/.test(keyword) ? `"${keyword}"` : keyword))
    .join(" ");
}

/**
 * The labels that a keyword is published and sought under: as typed, as GNUnet writes its lower-case copies, and
 * fully case-folded, which also joins "Straße" and "STRASSE", or full-width letters and plain ones.
 */
export function keywordForms(keyword: string): string[] {
  return [...new Set([keyword, keyword.toLowerCase().normalize("NFD"), fold(keyword)])];
}

function fold(keyword: string): string {
  return keyword.normalize("NFKD").toLowerCase().toUpperCase().toLowerCase().normalize("NFD");
}

/** GNUnet's automatic keywords from what names a file, and the single words of its titles, each in one spelling. */
export function suggestKeywords(metadata: readonly MetaItem[]): string[] {
  const naming = metadata.flatMap((item) => {
    const text = NAMING_TYPES.includes(item.type) ? textOf(item) : undefined;
    return text === undefined ? [] : text.replace(/\/$/, "");
  });
  const candidates = naming.flatMap((text) => automaticKeywords([textItem(MetaType.filename, text)]));
  const unseen = new Set(candidates.map(fold));
  return candidates.filter((keyword) => unseen.delete(fold(keyword))).slice(0, MAX_SUGGESTIONS);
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
