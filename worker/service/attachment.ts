import type { Chunk, Offer, Report } from "../../src/app/save/protocol.ts";

/** A browser reads a chunk only when it has copied the one before, so one would do. */
const CHUNKS_IN_USE = 4;

/** A download whose bytes are pulled from the page, and which fails if the page leaves before their end. */
export function attachment({ name, size }: Offer, port: MessagePort, pageLeft: Promise<void>): Response {
  const report = (message: Report, ...transferred: ArrayBuffer[]) => port.postMessage(message, transferred);
  const handedOver: NonNullable<Chunk>[] = [];
  const body = new ReadableStream<Uint8Array>({
    start(controller) {
      void pageLeft.then(() => controller.error(new Error("The page stopped sending the file.")));
    },
    async pull(controller) {
      const chunk = await new Promise<Chunk>((resolve) => {
        port.onmessage = ({ data }: MessageEvent<Chunk>) => resolve(data);
        const spent = handedOver.length > CHUNKS_IN_USE ? handedOver.shift() : undefined;
        report({ kind: "pull", spent }, ...(spent ? [spent.buffer] : []));
      });
      if (chunk) {
        controller.enqueue(chunk);
        handedOver.push(chunk);
      } else {
        // The queue is empty during a pull, so the stream is closed for good before the page can leave.
        controller.close();
        report({ kind: "finished" });
      }
    },
    cancel: () => report({ kind: "cancelled" }),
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
