import { inflateSync } from "node:zlib";
import { convertIndexedToRgb, decode as decodePng } from "fast-png";
import { imageSize } from "image-size";
import { decode as decodeJpeg, encode as encodeJpeg } from "jpeg-js";
import { concat } from "../bytes/bytes.ts";
import { THUMBNAIL_SIDE, type Thumbnailer } from "../files/publish/describe.ts";

const QUALITY = 70;
/** Along each side of a thumbnail's pixel. */
const SAMPLES = 4;
const PNG_SIGNATURE_SIZE = 8;
const DRAWN_CHUNKS = ["IHDR", "PLTE", "tRNS", "IDAT", "IEND"];

interface Picture {
  width: number;
  height: number;
  /** Red, green and blue, from 0 to 255, over white. */
  colourAt(index: number): number[];
}

/** For JPEG and PNG, with no native library. */
export const thumbnail: Thumbnailer = (image) => {
  const { type, orientation = 1 } = imageSize(image);
  const picture = type === "jpg" ? readJpeg(image) : type === "png" ? readPng(image) : undefined;
  return Promise.resolve(picture && new Uint8Array(encodeJpeg(shrink(picture, orientation), QUALITY).data));
};

function readJpeg(image: Uint8Array): Picture {
  const { width, height, data } = decodeJpeg(image, { useTArray: true, formatAsRGBA: false });
  return { width, height, colourAt: (index) => [...data.subarray(3 * index, 3 * index + 3)] };
}

function readPng(image: Uint8Array): Picture | undefined {
  const png = decodePng(bounded(image));
  const { width, height, palette, depth } = png;
  if (!palette && depth < 8) return undefined;
  const data = palette ? convertIndexedToRgb(png) : png.data;
  const channels = palette?.[0]?.length ?? png.channels;
  const colourAt = (index: number) => {
    const values = Array.from(data.subarray(channels * index, channels * (index + 1)), (value) =>
      depth === 16 ? value >> 8 : value,
    );
    const opacity = channels % 2 === 0 ? (values.pop() ?? 0) / 255 : 1;
    return [0, 1, 2].map((channel) => 255 + ((values[channel] ?? values[0] ?? 0) - 255) * opacity);
  };
  return { width, height, colourAt };
}

/**
 * The decoder unpacks whatever a PNG holds, however small a picture it claims to be. So it is given only the chunks that
 * are drawn, and only if they unpack to no more than such a picture can. A chunk is length u32, type (4), data, CRC u32.
 */
function bounded(image: Uint8Array): Uint8Array {
  const file = Buffer.from(image.buffer, image.byteOffset, image.length);
  const chunks = [];
  for (let at = PNG_SIGNATURE_SIZE, type = ""; type !== "IEND"; at += 12 + file.readUInt32BE(at)) {
    type = file.toString("latin1", at + 4, at + 8);
    if (DRAWN_CHUNKS.includes(type))
      chunks.push({ type, bytes: file.subarray(at, at + 12 + file.readUInt32BE(at)) });
  }
  const { width, height } = imageSize(image);
  const pixels = concat(
    chunks.flatMap(({ type, bytes }) => (type === "IDAT" ? [bytes.subarray(8, -4)] : [])),
  );
  // Eight bytes for each pixel, and a filter's byte for each row of each pass.
  inflateSync(pixels, { maxOutputLength: 8 * (width + 1) * height });
  return concat([file.subarray(0, PNG_SIGNATURE_SIZE), ...chunks.map(({ bytes }) => bytes)]);
}

/** `orientation` is EXIF's, which the thumbnail has no other way to keep. */
function shrink(picture: Picture, orientation: number) {
  const turned = orientation > 4;
  const scale = Math.min(1, THUMBNAIL_SIDE / Math.max(picture.width, picture.height));
  const sides = [picture.width, picture.height].map((side) => Math.max(1, Math.round(side * scale)));
  const [width = 1, height = 1] = turned ? sides.reverse() : sides;
  const [flipX, flipY] = [[2, 3, 7, 8].includes(orientation), [3, 4, 6, 7].includes(orientation)];
  const sample = (across: number, down: number) => {
    const [x, y] = turned ? [down, across] : [across, down];
    const [column, row] = [(flipX ? 1 - x : x) * picture.width, (flipY ? 1 - y : y) * picture.height];
    return picture.colourAt(Math.floor(row) * picture.width + Math.floor(column));
  };

  const sums = new Float32Array(4 * width * height);
  for (let y = 0.5; y < SAMPLES * height; y++) {
    for (let x = 0.5; x < SAMPLES * width; x++) {
      const at = 4 * (Math.floor(y / SAMPLES) * width + Math.floor(x / SAMPLES));
      for (const [channel, value] of sample(x / SAMPLES / width, y / SAMPLES / height).entries())
        sums[at + channel] = (sums[at + channel] ?? 0) + value / SAMPLES ** 2;
    }
  }
  return { width, height, data: Uint8Array.from(sums) };
}
