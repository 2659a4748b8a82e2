import type { Chunk, Offer, Report } from "../../src/app/save/protocol.ts";

/** A download whose bytes are pulled from the page, and which fails if the page leaves before their end. */
export function attachment({ name, size }: Offer, port: MessagePort, pageLeft: Promise<void>): Response {
  const report = (message: Report) => port.postMessage(message);
  const body = new ReadableStream<Uint8Array>({
    start(controller) {
      void pageLeft.then(() => controller.error(new Error("The page stopped sending the file.")));
    },
    async pull(controller) {
      const chunk = await new Promise<Chunk>((resolve) => {
        port.onmessage = ({ data }: MessageEvent<Chunk>) => resolve(data);
        report("pull");
      });
      if (chunk) {
        controller.enqueue(chunk);
      } else {
        // The queue is empty during a pull, so the stream is closed for good before the page can leave.
        controller.close();
        report("finished");
      }
    },
    cancel: () => report("cancelled"),
  });

  return new Response(body, {
    headers: {
      "Content-Type": "application/octet-stream",
      ...(size !== undefined && { "Content-Length": String(size) }),
      "Content-Disposition": `attachment; filename*=${extendedValue(name)}`,
      "X-Content-Type-Options": "nosniff",
      "Cache-Control": "no-store",
    },
  });
}

/** RFC 8187, which forbids four characters that `encodeURIComponent` lets through. */
function extendedValue(value: string): string {
  const escape = (character: string) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`;
  return `UTF-8''${encodeURIComponent(value).replace(/['()*]/g, escape)}`;
}
