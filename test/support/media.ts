/** Small media files with metadata in them, some of it private. */
import { encode } from "jpeg-js";

/** Red on the left and blue on the right, to be turned a quarter clockwise, and taken with a "SecretCam". */
export function photo(width = 300, height = 200) {
  const data = Uint8Array.from({ length: 4 * width * height }, (_, index) => {
    const left = (index >> 2) % width < width / 2;
    return index % 4 === (left ? 0 : 2) ? 255 : 0;
  });
  const make = "010f00020000000a00000026";
  const orientation = "011200030000000100060000";
  const exif = Buffer.concat([
    Buffer.from("Exif\0\0"),
    Buffer.from(`4d4d002a000000080002${make}${orientation}00000000`, "hex"),
    Buffer.from("SecretCam\0"),
  ]);
  return encode({ width, height, data, exifBuffer: exif }, 90).data;
}

/** An MP3 with ID3 tags, by frame name. */
export function song(tags) {
  const frames = Object.entries(tags).map(([name, text]) => {
    const body = Buffer.from(`\x03${text}`);
    return Buffer.concat([Buffer.from(name), Buffer.of(0, 0, 0, body.length, 0, 0), body]);
  });
  const { length } = Buffer.concat(frames);
  const silence = Buffer.concat([Buffer.from("fffb9000", "hex"), Buffer.alloc(413)]);
  return Buffer.concat([
    Buffer.from("ID3"),
    Buffer.of(4, 0, 0, 0, 0, length >> 7, length & 127),
    ...frames,
    ...Array(8).fill(silence),
  ]);
}
