import { THUMBNAIL_SIDE, type Thumbnailer } from "../../files/publish/describe.ts";

/** The browser decodes off the main thread, and turns the picture upright. */
export const thumbnail: Thumbnailer = async (image) => {
  const bitmap = await createImageBitmap(new Blob([image]));
  const scale = Math.min(1, THUMBNAIL_SIDE / Math.max(bitmap.width, bitmap.height));
  const canvas = new OffscreenCanvas(Math.ceil(bitmap.width * scale), Math.ceil(bitmap.height * scale));
  const context = canvas.getContext("2d");
  if (!context) return undefined;
  Object.assign(context, { fillStyle: "white", imageSmoothingQuality: "high" });
  context.fillRect(0, 0, canvas.width, canvas.height);
  context.drawImage(bitmap, 0, 0, canvas.width, canvas.height);
  bitmap.close();
  return new Uint8Array(
    await (await canvas.convertToBlob({ type: "image/jpeg", quality: 0.7 })).arrayBuffer(),
  );
};
