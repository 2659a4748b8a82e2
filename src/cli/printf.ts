/** `gnunet-search`'s formats. The format is the user's and may do anything; what a publisher wrote stays text. */
import { utf8 } from "../bytes/bytes.ts";
import { printable, safeFileName } from "../files/names.ts";
import { DIRECTORY_TYPE } from "../formats/directory.ts";
import { metaTypeName } from "../formats/metadata-names.ts";
import { findText, MetaType, textOf, type MetaItem } from "../formats/metadata.ts";

export interface Formats {
  printf?: string;
  dirPrintf?: string;
  iterPrintf?: string;
  verbose?: boolean;
  /** Goes into the line that is there to be pasted. */
  anonymity?: number;
}

export interface Printed {
  number: number;
  uri: string;
  size: number;
  /** In the order of the published block. */
  metadata: MetaItem[];
}

const ESCAPE = /\\(x[0-9a-f]{1,2}|[0-7]{1,3}|[abefnrtv\\])/gi;
const LETTERS: Record<string, string> = {
  a: "\x07",
  b: "\b",
  e: "\x1b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
  v: "\v",
  "\\": "\\",
};

export function printResult(result: Printed, formats: Formats): string {
  const { printf, dirPrintf, iterPrintf, verbose, anonymity } = formats;
  const folder = isDirectory(result.metadata);
  const name = fileNameOf(result.metadata);
  const property = unescape(iterPrintf ?? "  %t: %p\n");
  const format = folder ? (dirPrintf ?? printf) : printf;
  if (format === undefined) {
    const flags = (folder ? " -R" : "") + (anonymity ? ` -a ${anonymity}` : "");
    const command = `veldt download -o '${name.replaceAll("'", "'\\''")}'${flags} ${result.uri}`;
    return `#${result.number}:\n${command}\n\n${verbose ? `${list(result.metadata, property)}\n` : ""}`;
  }

  const fields: Record<string, string | number> = {
    "%": "%",
    f: name,
    l: utf8(name).length,
    m: printable(findText(result.metadata, MetaType.mimeType) ?? "application/octet-stream"),
    n: result.number,
    s: result.size,
    u: result.uri,
  };
  return unescape(format).replace(
    /%(?:([1-9]\d*)#(?=[aj]))?([%ajflmnsu])/g,
    (_, type: string | undefined, letter: string) =>
      String(fields[letter] ?? list(result.metadata, property, type, letter === "j")),
  );
}

function isDirectory(metadata: MetaItem[]): boolean {
  return findText(metadata, MetaType.mimeType) === DIRECTORY_TYPE;
}

/** A name that is safe to write to, whatever the publisher chose. */
function fileNameOf(metadata: MetaItem[]): string {
  const published = findText(metadata, MetaType.filename) ?? (metadata.length > 0 ? "no-name" : "collection");
  const name = safeFileName(published);
  return isDirectory(metadata) && !name.endsWith(".gnd") ? safeFileName(`${name}.gnd`) : name;
}

function list(metadata: MetaItem[], format: string, only?: string, firstOnly = false): string {
  // GNUnet prints from a copy, in which items of equal length have changed places.
  const ordered = metadata.toReversed().sort((a, b) => b.data.length - a.data.length);
  const lines = ordered
    .filter((item) => item.type !== MetaType.filename && textOf(item) !== undefined)
    .flatMap((item, index) => (only && item.type !== Number(only) ? [] : printItem(item, index + 1, format)));
  // And it forgets to stop after the first if the format ends in a lone percent sign.
  return (firstOnly && !/(^|[^%])(%%)*%$/.test(format) ? lines.slice(0, 1) : lines).join("");
}

function printItem(item: MetaItem, number: number, format: string): string {
  const fields: Record<string, string | number> = {
    "%": "%",
    i: item.type,
    l: item.data.length,
    n: number,
    p: printable(textOf(item) ?? ""),
    t: metaTypeName(item.type),
    w: printable(item.plugin ?? ""),
  };
  return format.replace(/%([%ilnptw])/g, (_, letter: string) => String(fields[letter]));
}

function unescape(format: string): string {
  return format.replace(ESCAPE, (whole, code: string) => {
    if (/^\d/.test(code)) return String.fromCharCode(parseInt(code, 8));
    return code.startsWith("x") ? String.fromCharCode(parseInt(code.slice(1), 16)) : (LETTERS[code] ?? whole);
  });
}
