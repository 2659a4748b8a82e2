import { randomFillSync } from "node:crypto";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { hashOf } from "./files.ts";

const [WIDTH, HEIGHT] = [160, 90];

/**
 * A WebM of one frame a second, each padded to `frameBytes`. The frame at second N is the grey of level 4N.
 * `page` lends its browser's encoder.
 */
export async function greyVideo(page, folder, seconds, frameBytes) {
  const frames = await page.evaluate(encodeGreys, { seconds, width: WIDTH, height: HEIGHT });
  const clusters = frames.map((frame, second) => {
    // Track 1, no offset in time, a key frame. VP8 ignores what follows a frame's last partition.
    // The padding is random, since equal blocks would be fetched only once.
    const block = randomFillSync(Buffer.alloc(frameBytes), frame.length + 64);
    block.set([0x81, 0, 0, 0x80, ...frame]);
    return element("1f43b675", number("e7", second * 1000), element("a3", block));
  });
  const duration = Buffer.alloc(8);
  duration.writeDoubleBE(seconds * 1000);
  const info = element("1549a966", number("2ad7b1", 1_000_000), element("4489", duration));
  const picture = element("e0", number("b0", WIDTH), number("ba", HEIGHT));
  const track = [number("d7", 1), number("73c5", 1), number("83", 1), element("86", "V_VP8"), picture];
  const tracks = element("1654ae6b", element("ae", ...track));
  const cue = (second, position) =>
    element("bb", number("b3", second * 1000), element("b7", number("f7", 1), number("f1", position)));
  const cues = (first) =>
    element("1c53bb6b", ...clusters.map(({ length }, second) => cue(second, first + second * length)));
  const firstCluster = info.length + tracks.length + cues(0).length;
  const bytes = Buffer.concat([
    element("1a45dfa3", element("4282", "webm"), number("4287", 2), number("4285", 2)),
    element("18538067", info, tracks, cues(firstCluster), ...clusters),
  ]);

  const path = join(folder, "greys.webm");
  await writeFile(path, bytes);
  return { path, name: "greys.webm", size: bytes.length, hash: await hashOf(path) };
}

/** Runs in a page: the level of the grey that is showing. */
export function brightness(video) {
  const canvas = new OffscreenCanvas(1, 1).getContext("2d");
  canvas.drawImage(video, 0, 0, 1, 1);
  return canvas.getImageData(0, 0, 1, 1).data[0];
}

async function encodeGreys({ seconds, width, height }) {
  const frames = [];
  const output = (chunk) => {
    const bytes = new Uint8Array(chunk.byteLength);
    chunk.copyTo(bytes);
    frames.push([...bytes]);
  };
  const encoder = new VideoEncoder({ output, error: reportError });
  encoder.configure({ codec: "vp8", width, height });
  const canvas = new OffscreenCanvas(width, height).getContext("2d");
  for (let second = 0; second < seconds; second++) {
    canvas.fillStyle = `rgb(${4 * second} ${4 * second} ${4 * second})`;
    canvas.fillRect(0, 0, width, height);
    const frame = new VideoFrame(canvas.canvas, { timestamp: second * 1_000_000 });
    encoder.encode(frame, { keyFrame: true });
    frame.close();
  }
  await encoder.flush();
  return frames;
}

/** An EBML element, with its size in eight bytes. */
function element(id, ...parts) {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  return Buffer.concat([Buffer.from(id + "01" + body.length.toString(16).padStart(14, "0"), "hex"), body]);
}

function number(id, value) {
  return element(id, Buffer.from(value.toString(16).padStart(8, "0"), "hex"));
}
