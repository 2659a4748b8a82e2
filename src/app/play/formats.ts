/** What can be shown in the page. A document, be it HTML or PDF, is never given to anything that would open it. */
import type { FileInfo } from "../../peer/api.ts";

/** A picture is decoded whole. */
const MAX_IMAGE_BYTES = 32 * 1024 * 1024;

const MEDIA_TYPES = new Map(
  Object.entries({
    mp4: "video/mp4",
    m4v: "video/mp4",
    mov: "video/mp4",
    webm: "video/webm",
    mkv: "video/webm",
    ogv: "video/ogg",
    mp3: "audio/mpeg",
    m4a: "audio/mp4",
    m4b: "audio/mp4",
    aac: "audio/aac",
    flac: "audio/flac",
    ogg: "audio/ogg",
    oga: "audio/ogg",
    opus: "audio/ogg",
    wav: "audio/wav",
    weba: "audio/webm",
    png: "image/png",
    jpg: "image/jpeg",
    jpeg: "image/jpeg",
    gif: "image/gif",
    webp: "image/webp",
    avif: "image/avif",
    bmp: "image/bmp",
    // In an `<img>`, it runs no script and loads nothing.
    svg: "image/svg+xml",
  }),
);
const TEXT_EXTENSIONS = /^(txt|md|log|csv|tsv|json|xml|ya?ml|toml|ini|srt|vtt|html?|css|js|py|sh|c|h|rs|go)$/;

export type MediaFormat = { kind: "video" | "audio" | "image"; type: string };
export type Format = MediaFormat | { kind: "text" };

/** A browser's PDF viewer runs a document's scripts, and does not work in a sandbox. */
export function isPdf({ name, type, folder }: FileInfo): boolean {
  return !folder && (type === "application/pdf" || /\.pdf$/i.test(name));
}

export function formatOf({ name, type: claimed, size, folder }: FileInfo): Format | undefined {
  if (folder || size === 0) return undefined;
  const extension = /\.(\w+)$/.exec(name)?.[1]?.toLowerCase() ?? "";
  const type = MEDIA_TYPES.get(extension) ?? [...MEDIA_TYPES.values()].find((known) => known === claimed);
  if (!type)
    return claimed.startsWith("text/") || TEXT_EXTENSIONS.test(extension) ? { kind: "text" } : undefined;
  if (type.startsWith("image/")) return size <= MAX_IMAGE_BYTES ? { kind: "image", type } : undefined;
  return { kind: type.startsWith("video/") ? "video" : "audio", type };
}
