import { crc32, deflateSync } from "node:zlib";
import { encode as encodePng } from "fast-png";
import { decode } from "jpeg-js";
import { expect, test } from "vitest";
import { thumbnail } from "../../src/cli/thumbnail.ts";
import { extractMetadata } from "../../src/files/publish/describe.ts";
import { keywordForms, suggestKeywords } from "../../src/formats/keywords.ts";
import { MetaType, textItem, textOf } from "../../src/formats/metadata.ts";
import { photo, song } from "../support/media.ts";

const describe = (bytes, type = "") => extractMetadata(new File([bytes], "file", { type }), thumbnail);
const texts = (items) => items.flatMap((item) => textOf(item) ?? []);
const pictureIn = (items) => decode(items.find(({ type }) => type === MetaType.thumbnail).data);

test("a photo gives its type, its size and an upright thumbnail, and nothing about its camera", async () => {
  expect(photo().includes("SecretCam")).toBe(true);
  const items = await describe(photo());
  expect(texts(items)).toEqual(["image/jpeg", "200x300"]);
  expect(Buffer.concat(items.map(({ data }) => data)).includes("SecretCam")).toBe(false);
  const { width, height, data } = pictureIn(items);
  expect([width, height, data[0] > 200, data.at(-2) > 200]).toEqual([85, 128, true, true]);
});

test("a transparent PNG is drawn over white", async () => {
  const items = await describe(encodePng({ width: 4, height: 2, channels: 4, data: new Uint8Array(32) }));
  expect([texts(items), pictureIn(items).data[0]]).toEqual([["image/png", "4x2"], 255]);
});

test("a PNG that unpacks to more than its picture gets no thumbnail, and its colour profile is not unpacked", async () => {
  const png = Buffer.from(encodePng({ width: 4, height: 2, channels: 4, data: new Uint8Array(32) }));
  const chunk = (type, ...data) => {
    const bytes = Buffer.concat([Buffer.alloc(4), Buffer.from(type), ...data, Buffer.alloc(4)]);
    bytes.writeUInt32BE(bytes.length - 12);
    bytes.writeUInt32BE(crc32(bytes.subarray(4, -4)), bytes.length - 4);
    return bytes;
  };
  const [header, pixels, end] = [png.subarray(0, 33), png.subarray(33, -12), png.subarray(-12)];
  const swollen = Buffer.concat([header, chunk("IDAT", deflateSync(new Uint8Array(100_000))), end]);
  expect((await describe(swollen)).map(textOf)).toEqual(["image/png", "4x2"]);
  const profiled = Buffer.concat([header, chunk("iCCP", Buffer.from("name\0\0not zlib")), pixels, end]);
  expect(pictureIn(await describe(profiled)).width).toBe(4);
});

test("a song gives its title, artist and album, and these give keywords", async () => {
  const items = await describe(
    song({ TIT2: "Café Noir", TPE1: "The Trio", TALB: "NOIR", TENC: "A private laptop" }),
  );
  expect(texts(items)).toEqual(["audio/mpeg", "Café Noir", "The Trio", "NOIR"]);
  expect(suggestKeywords([...items, textItem(MetaType.filename, "01_take.mp3")])).toEqual([
    "Café Noir",
    "Café",
    "Noir",
    "The Trio",
    "The",
    "Trio",
    "01_take.mp3",
    "take",
    "mp3",
  ]);
});

test("a damaged or empty file gives what can be told", async () => {
  expect(texts(await describe(photo().subarray(0, 30)))).toEqual(["image/jpeg"]);
  expect([texts(await describe("", "text/plain")), await describe("")]).toEqual([["text/plain"], []]);
});

test.for([
  ["Café", "cafe\u0301"],
  ["CAFE\u0301", "café"],
  ["Straße", "STRASSE"],
  ["ΟΔΟΣ", "οδοσ"],
  ["Ｖｅｌｄｔ", "veldt"],
])("%s and %s share a label, and each keeps its own", ([one, other]) => {
  expect(keywordForms(one).filter((form) => keywordForms(other).includes(form))).not.toEqual([]);
  expect(keywordForms(one)[0]).toBe(one);
});
