/** The configuration file: lines of `key = value`, and comments from `#`. A list repeats its key. */
import { UsageError } from "../arguments.ts";

const VERSION = "1";
const LINE = /^([\w-]+)\s*=\s*(?!\s)(?:"([^"]*)"|'([^']*)'|(.*?))(?:(?<!\s)\s+#.*)?$/;

export interface Entry {
  key: string;
  value: string;
  /** As an error names it. */
  place: string;
}

export function parseConfigFile(bytes: Uint8Array, path: string): Entry[] {
  return decode(bytes, path)
    .split(/\r\n?|\n/)
    .flatMap((text, index) => {
      const line = text.trim();
      const place = `${path}, line ${index + 1}`;
      if (line === "" || line.startsWith("#")) return [];
      const [, name, double, single, bare = ""] = LINE.exec(line) ?? [];
      if (name === undefined) throw new UsageError(`${place}: write each setting as "key = value".`);
      const entry = { key: name.toLowerCase().replaceAll("_", "-"), value: double ?? single ?? bare, place };
      if (entry.key !== "version") return entry;
      if (entry.value === VERSION) return [];
      throw new UsageError(`${place}: this Veldt reads version ${VERSION} of the file only. Update Veldt.`);
    });
}

function decode(bytes: Uint8Array, path: string): string {
  const mark = Buffer.from(bytes.subarray(0, 2)).toString("hex");
  const encoding = { fffe: "utf-16le", feff: "utf-16be" }[mark] ?? "utf-8";
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    if (!text.includes("\0")) return text;
  } catch {
    // Some code page, which cannot be told from the others.
  }
  throw new UsageError(`${path} is not UTF-8 text. Save it as UTF-8.`);
}
