import { utf8, type Bytes } from "../bytes/bytes.ts";

/** libextractor's numbers. An item may carry any other. */
export const MetaType = {
  mimeType: 1,
  title: 4,
  publisher: 16,
  unknown: 45,
  description: 46,
  keywords: 49,
  imageSize: 112,
  thumbnail: 114,
  album: 129,
  artist: 130,
  inlinedContent: 174,
  /** A folder's ends in a slash. */
  filename: 180,
} as const;

export const MetaFormat = { utf8: 1, binary: 2, cString: 3 } as const;
export type MetaFormat = (typeof MetaFormat)[keyof typeof MetaFormat];

export interface MetaItem {
  type: number;
  format: MetaFormat;
  /** As stored: text ends in a NUL. */
  data: Bytes;
  /** What extracted the item. */
  plugin?: string;
  /** The type of `data`, not of the file. */
  mime?: string;
}

/** What a publisher says of a file. */
export interface Description {
  metadata: MetaItem[];
  keywords: string[];
}

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** An item as `gnunet-publish -m` makes it. Like GNUnet, this turns a file name's backslashes into slashes. */
export function textItem(type: number, text: string): MetaItem {
  const stored = type === MetaType.filename ? text.replaceAll("\\", "/") : text;
  return { type, format: MetaFormat.utf8, data: utf8(`${stored}\0`), plugin: "<gnunet>", mime: "text/plain" };
}

/** Undefined for a binary item. The text is whatever its publisher chose: it is not safe as a path or markup. */
export function textOf({ format, data }: MetaItem): string | undefined {
  return format === MetaFormat.binary ? undefined : decoder.decode(data.subarray(0, data.indexOf(0)));
}

export function findText(items: readonly MetaItem[], type: number): string | undefined {
  const item = items.find((item) => item.type === type && item.format !== MetaFormat.binary);
  return item && textOf(item);
}
