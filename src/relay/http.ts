import { once } from "node:events";
import {
  createServer,
  type IncomingMessage,
  type RequestListener,
  type Server,
  type ServerResponse,
} from "node:http";
import { createServer as createSecureServer } from "node:https";
import type { AddressInfo, Socket } from "node:net";
import sirv from "sirv";
import { SECOND } from "../async/clock.ts";
import { reasonOf, VeldtError } from "../errors/error.ts";
import { formatHelloUrl, type Hello } from "../formats/hello.ts";
import { encodeHostlist } from "../formats/hostlist.ts";
import type { Gate, Refusal } from "./gate.ts";
import { HEADER_POLICY } from "./policy.ts";
import type { PollingServer } from "./polling.ts";
import type { Tls } from "./tls/credentials.ts";

/** For a client to get through TLS, and then to state its request. */
const GREETING_TIMEOUT = 20 * SECOND;
/** Longer than proxies keep an idle connection, so that it is always they who close it. */
const KEEP_ALIVE = 125 * SECOND;

const LISTEN_FAULTS: Record<string, string> = {
  EADDRINUSE: "another program is using that port. Choose another with FLAG",
  EACCES:
    "this user may not use that port. Choose one above 1023 with FLAG, or grant it CAP_NET_BIND_SERVICE",
  EADDRNOTAVAIL: "this machine has no such address",
  ENOTFOUND: "there is no host of that name",
};

export interface HttpServer {
  address: AddressInfo;
  /** Until this is called, requests are told to come back. */
  answer: (listener: RequestListener) => Server;
  close(): Promise<void>;
}

export interface ListenOptions {
  /** The one that sets this port. */
  flag: string;
  tls?: Tls;
  /** Sees each TCP connection first, and may destroy it. */
  screen?: (socket: Socket, from: string) => void;
}

export async function listen(
  host: string,
  port: number,
  { flag, tls, screen }: ListenOptions,
): Promise<HttpServer> {
  const timeouts = { headersTimeout: GREETING_TIMEOUT, keepAliveTimeout: KEEP_ALIVE };
  const secure =
    tls && createSecureServer({ ...timeouts, ...pemOf(tls), handshakeTimeout: GREETING_TIMEOUT });
  const unfollow = tls?.changed.on(() => secure?.setSecureContext(pemOf(tls)));
  const server: Server = secure ?? createServer(timeouts);
  server.on("request", (_, response) => sendText(response, 503, "The relay is starting"));
  // Upgraded sockets are no longer the server's to close.
  const sockets = new Set<Socket>();
  server.on("connection", (socket) => {
    sockets.add(socket);
    socket.on("close", () => sockets.delete(socket));
    screen?.(socket, socket.remoteAddress ?? "0.0.0.0");
  });
  try {
    await once(server.listen(port, host), "listening");
  } catch (cause) {
    throw listenError(`${host} port ${port}`, cause, flag);
  }
  // Such as running out of descriptors, which costs the one connection that was being accepted.
  server.on("error", () => undefined);
  return {
    answer: (listener) => server.removeAllListeners("request").on("request", listener),
    address: server.address() as AddressInfo,
    async close() {
      unfollow?.();
      server.close();
      for (const socket of sockets) socket.destroy();
      await once(server, "close");
    },
  };
}

function pemOf({ current: { cert, key } }: Tls) {
  return { cert, key };
}

export function listenError(address: string, cause: unknown, flag: string): VeldtError {
  const reason =
    LISTEN_FAULTS[(cause as { code?: string }).code ?? ""]?.replace("FLAG", flag) ?? reasonOf(cause);
  return new VeldtError({ code: "listen-failed", address, reason }, { cause });
}

export interface Routes {
  /** The built app; without one, only the relay's own routes are served. */
  appDirectory?: string;
  /** A `mailto:` or `https:` URL. */
  contact?: string;
  hostlist: () => Hello[];
  polling: PollingServer;
  gate: Gate;
  clientOf: (request: IncomingMessage) => string;
  lifetime: AbortSignal;
}

export function routeRequests({
  appDirectory,
  contact,
  hostlist,
  polling,
  gate,
  clientOf,
  lifetime,
}: Routes) {
  const app = appDirectory ? serveApp(appDirectory) : undefined;
  return (request: IncomingMessage, response: ServerResponse): void => {
    response.setHeader("X-Content-Type-Options", "nosniff");
    const path = request.url?.split("?")[0];
    const client = clientOf(request);
    const refusal =
      (path === "/poll" ? gate.refuseConnection(client) : undefined) ??
      (path === "/healthz" ? undefined : gate.refuseRequest(client));
    if (refusal) {
      const { status, text } = explainRefusal(refusal);
      response.setHeader("Retry-After", "1").setHeader("Access-Control-Allow-Origin", "*");
      // A stream that is open repeats a request after a 503, and would end at a 429.
      sendText(response, path?.startsWith("/poll/") ? 503 : status, text);
    } else if (path === "/poll" || path?.startsWith("/poll/")) {
      polling.handle(request, response, client);
    } else if (request.method !== "GET" && request.method !== "HEAD") {
      sendText(response.setHeader("Allow", "GET, HEAD"), 405, "Method not allowed");
    } else if (path === "/healthz") {
      sendText(response, 200, "ok");
    } else if (path === "/hostlist") {
      sendHostlist(request, response, hostlist());
    } else if (path === "/about") {
      response.setHeader("Access-Control-Allow-Origin", "*");
      sendText(response, 200, JSON.stringify({ version: 1, contact }), "application/json");
    } else if (app) {
      // A file's size is known only once it has been sent, so it is the next one that waits for it.
      const { socket } = request;
      const before = socket.bytesWritten;
      const pass = (bytes: number) => gate.throttle(client, bytes, lifetime).catch(() => undefined);
      response.once("close", () => void pass(socket.bytesWritten - before));
      void pass(0).then(() => {
        if (!socket.destroyed) app(request, response, () => sendText(response, 404, "Not found"));
      });
    } else {
      sendText(response, 404, "Not found");
    }
  };
}

export function explainRefusal(refusal: Refusal): { status: number; text: string } {
  const what = refusal.endsWith("connections") ? "connections" : "requests";
  return refusal.startsWith("client")
    ? { status: 429, text: `Too many ${what} from your address. Try again in a moment.` }
    : { status: 503, text: `This relay has too many ${what}. Try again in a moment.` };
}

/** As HELLO URLs for whoever asks for JSON. */
function sendHostlist(request: IncomingMessage, response: ServerResponse, hellos: Hello[]): void {
  const json = request.headers.accept?.includes("application/json");
  response
    .writeHead(200, {
      "Content-Type": json ? "application/json" : "application/octet-stream",
      "Cache-Control": "no-store",
      "Access-Control-Allow-Origin": "*",
    })
    .end(json ? JSON.stringify({ version: 1, hellos: hellos.map(formatHelloUrl) }) : encodeHostlist(hellos));
}

function serveApp(directory: string) {
  const serve = sirv(directory, {
    etag: true,
    brotli: true,
    gzip: true,
    setHeaders(response, path) {
      // The names under assets/ hold a hash of their content.
      response.setHeader(
        "Cache-Control",
        path.startsWith("/assets/") ? "max-age=31536000, immutable" : "no-cache",
      );
      response.setHeader("Content-Security-Policy", HEADER_POLICY);
      response.setHeader("Referrer-Policy", "no-referrer");
    },
  });
  return (request: IncomingMessage, response: ServerResponse, notFound: () => void): void => {
    // sirv throws on a range that ends before it starts, and no file of the app is worth fetching in parts.
    delete request.headers.range;
    // It also leaves a read error unhandled, and a file open when its visitor goes away.
    response.once("pipe", (file) => {
      file.on("error", () => response.destroy());
      response.once("close", () => file.destroy());
    });
    serve(request, response, notFound);
  };
}

export function sendText(
  response: ServerResponse,
  status: number,
  text: string,
  type = "text/plain; charset=utf-8",
): void {
  response.writeHead(status, { "Content-Type": type, "Cache-Control": "no-store" }).end(`${text}\n`);
}
