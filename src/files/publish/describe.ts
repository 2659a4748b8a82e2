/** What is suggested as a file's public description. Only the fields named here are read, so no location or camera data. */
import { fileTypeFromBlob } from "file-type";
import { imageSize } from "image-size";
import type { Bytes } from "../../bytes/bytes.ts";
import { MetaFormat, MetaType, textItem, type MetaItem } from "../../formats/metadata.ts";
import type { SourceFile } from "../source-file.ts";

export const THUMBNAIL_SIDE = 128;
/** Larger pictures get their size read, and no thumbnail. */
const MAX_IMAGE_BYTES = 32 * 1024 * 1024;
/** A phone's "64 megapixels" are a little more than that. */
const MAX_IMAGE_PIXELS = 65_000_000;
const HEADER_BYTES = 512 * 1024;
const MAX_TAG_LENGTH = 200;

/** Draws a picture anew as a small JPEG, which leaves its own metadata behind. It may throw. */
export type Thumbnailer = (image: Bytes) => Promise<Bytes | undefined>;

/** A file that a library cannot make sense of is published all the same, with less. */
export async function extractMetadata(file: SourceFile, thumbnailer: Thumbnailer): Promise<MetaItem[]> {
  const sniffed = await fileTypeFromBlob(asBlob(file)).catch(() => undefined);
  // Many formats are ZIP or XML inside, and then the name knows better.
  const vague = !sniffed || /^application\/(zip|xml|x-cfb)$/.test(sniffed.mime);
  const type = (vague && file.type) || sniffed?.mime;
  if (!type) return [];
  const read = type.startsWith("image/") ? readImage : /^(audio|video)\//.test(type) ? readTags : undefined;
  return [textItem(MetaType.mimeType, type), ...((await read?.(file, thumbnailer).catch(() => [])) ?? [])];
}

async function readImage(file: SourceFile, thumbnailer: Thumbnailer): Promise<MetaItem[]> {
  const whole = file.size <= MAX_IMAGE_BYTES;
  const bytes = new Uint8Array(await file.slice(0, whole ? file.size : HEADER_BYTES).arrayBuffer());
  const { width, height, orientation = 1 } = imageSize(bytes);
  const size = textItem(MetaType.imageSize, orientation > 4 ? `${height}x${width}` : `${width}x${height}`);
  return [size, ...(whole ? await thumbnailOf(bytes, thumbnailer) : [])];
}

async function readTags(file: SourceFile, thumbnailer: Thumbnailer): Promise<MetaItem[]> {
  const { common } = await (await import("music-metadata")).parseBlob(asBlob(file));
  const tags = (["title", "artist", "album"] as const).flatMap((name) => {
    const text = common[name]?.trim().slice(0, MAX_TAG_LENGTH);
    return text ? textItem(MetaType[name], text) : [];
  });
  const cover = common.picture?.[0]?.data;
  return [...tags, ...(cover ? await thumbnailOf(new Uint8Array(cover), thumbnailer) : [])];
}

async function thumbnailOf(image: Bytes, thumbnailer: Thumbnailer): Promise<MetaItem[]> {
  try {
    const { width, height } = imageSize(image);
    const data = width * height <= MAX_IMAGE_PIXELS ? await thumbnailer(image) : undefined;
    return data ? [{ type: MetaType.thumbnail, format: MetaFormat.binary, data, mime: "image/jpeg" }] : [];
  } catch {
    return [];
  }
}

/** The libraries use no more of a `Blob` than a source has, but may read past its end. */
function asBlob(file: SourceFile): Blob {
  const slice = (start: number, end: number) =>
    file.slice(Math.min(start, file.size), Math.min(end, file.size));
  return { size: file.size, type: file.type, slice } as Blob;
}
