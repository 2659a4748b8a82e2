/**
 * `metadata.conf`: a section for each file name, with `type = value` lines. `keywords` takes a list.
 *
 *   [COPYING]
 *   title = "The GNU Public License"
 *   keywords = GPL GNU "free software"
 */
import { malformed } from "../errors/error.ts";
import { metaTypeOf } from "./metadata-names.ts";
import { MetaType, textItem, type Description } from "./metadata.ts";

const LINE_FEED = 0x0a;
/** Word processors curl quotes as they are typed. */
const QUOTED = /^(?:"(.*)"|[“„](.*)[”“]|'(.*)')$/s;
/** Only after a closing quote, since a bare value may well hold a number sign. */
const TRAILING_COMMENT = /(?<=["“”])\s+[#;][^"“”]*$/;
const KEYWORD = /["“„]([^"“”„]*)["”“]|([^\s,"“”„]+)/g;

/** By file name, in composed form. */
export function parseMetadataConf(bytes: Uint8Array): Map<string, Description> {
  const sections = new Map<string, Description>();
  let section: Description | undefined;
  for (const [index, raw] of decodeText(bytes)
    .split(/\r\n|\r|\n/)
    .entries()) {
    const line = raw.trim().replace(TRAILING_COMMENT, "");
    if (/^([#%;]|$)/.test(line)) continue;
    const fault = (reason: string) => malformed("metadata file", `line ${index + 1} ${reason}`);

    const name = /^\[(.+)\]$/.exec(line)?.[1]?.trim().normalize();
    if (name) {
      section = sections.get(name) ?? { metadata: [], keywords: [] };
      sections.set(name, section);
      continue;
    }
    const equals = line.indexOf("=");
    if (equals < 1) throw fault("is neither [a file name] nor type = value");
    if (!section) throw fault("comes before the first [file name]");
    const [key, value] = [line.slice(0, equals).trim(), line.slice(equals + 1).trim()];
    const type = metaTypeOf(key);
    if (type === undefined) throw fault(`names "${key}", which is no type of metadata`);
    if (/^["“„][^"“”]*$/.test(value)) throw fault("has a quote that is not closed");

    const text = unquote(value);
    // In GNUnet's own example the whole list is in quotes. Only quotes within a list make a phrase.
    if (type === MetaType.keywords) section.keywords.push(...wordsOf(/["“”]/.test(text) ? value : text));
    else if (text !== "") section.metadata.push(textItem(type, text));
  }
  return sections;
}

function unquote(value: string): string {
  return QUOTED.exec(value)?.slice(1).join("") ?? value;
}

function wordsOf(list: string): string[] {
  return [...list.matchAll(KEYWORD)].map((match) => match.slice(1).join("").trim()).filter(Boolean);
}

/** UTF-8 or UTF-16, with or without a byte order mark, or else Windows' western code page. */
export function decodeText(bytes: Uint8Array): string {
  const [first, second] = bytes;
  const zero = bytes.indexOf(0);
  if (first === 0xff && second === 0xfe) return new TextDecoder("utf-16le").decode(bytes);
  if (first === 0xfe && second === 0xff) return new TextDecoder("utf-16be").decode(bytes);
  if (zero >= 0) return new TextDecoder(zero % 2 === 1 ? "utf-16le" : "utf-16be").decode(bytes);
  // Line by line, so that one line from another editor does not garble all the others.
  const lines = [];
  for (let start = 0, end; start < bytes.length; start = end) {
    end = bytes.indexOf(LINE_FEED, start) + 1 || bytes.length;
    lines.push(decodeLine(bytes.subarray(start, end)));
  }
  return lines.join("");
}

function decodeLine(bytes: Uint8Array): string {
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}
