/** The worker's half of `src/app/play/protocol.ts`. */
import type { Piece, PieceRequest } from "../../src/app/play/protocol.ts";

declare const self: ServiceWorkerGlobalScope;

/** None of these can run script, whatever it is given. */
const DESTINATIONS: RequestDestination[] = ["audio", "video", "image"];
/** A page that has gone never answers. Browsers end an event after this long in any case. */
const ANSWER_LIMIT_MS = 300_000;

export async function mediaResponse({ request, clientId }: FetchEvent, token: string): Promise<Response> {
  const page = DESTINATIONS.includes(request.destination) && (await self.clients.get(clientId));
  if (!page) return new Response(null, { status: 403 });

  const [, first = "0", last = ""] =
    /^bytes=(\d{1,15})-(\d{0,15})$/.exec(request.headers.get("Range") ?? "") ?? [];
  const start = Number(first);
  const piece = await ask(page, { kind: "piece", token, start, end: last ? Number(last) + 1 : Infinity });
  if (!piece) return new Response(null, { status: 404 });

  const { content, type, size } = piece;
  const headers = new Headers({
    "Content-Type": type,
    "Content-Length": String(content.size),
    "Content-Security-Policy": "sandbox; default-src 'none'",
    "X-Content-Type-Options": "nosniff",
    "Accept-Ranges": "bytes",
    "Cache-Control": "no-store",
  });
  if (request.destination === "image") return new Response(content, { headers });
  const span = content.size > 0 ? `${start}-${start + content.size - 1}` : "*";
  headers.set("Content-Range", `bytes ${span}/${size}`);
  return new Response(content, { status: content.size > 0 ? 206 : 416, headers });
}

function ask(page: Client, request: PieceRequest): Promise<Piece | null> {
  const { port1: port, port2: pagePort } = new MessageChannel();
  let timer: number | undefined;
  return new Promise<Piece | null>((resolve) => {
    timer = setTimeout(() => resolve(null), ANSWER_LIMIT_MS);
    port.onmessage = ({ data }: MessageEvent<Piece | null>) => resolve(data);
    page.postMessage(request, [pagePort]);
  }).finally(() => {
    clearTimeout(timer);
    port.close();
  });
}
