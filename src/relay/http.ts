import { once } from "node:events";
import {
  createServer,
  type IncomingMessage,
  type RequestListener,
  type Server,
  type ServerResponse,
} from "node:http";
import type { AddressInfo, Socket } from "node:net";
import sirv from "sirv";
import { reasonOf, VeldtError } from "../errors/error.ts";
import { formatHelloUrl, type Hello } from "../formats/hello.ts";
import { encodeHostlist } from "../formats/hostlist.ts";
import { HEADER_POLICY } from "./policy.ts";
import type { PollingServer } from "./polling.ts";

const LISTEN_FAULTS: Record<string, string> = {
  EADDRINUSE: "another program is using that port. Choose another with FLAG",
  EACCES: "this user may not use that port. Choose one above 1023 with FLAG",
  EADDRNOTAVAIL: "this machine has no such address",
  ENOTFOUND: "there is no host of that name",
};

export interface HttpServer {
  address: AddressInfo;
  /** Until this is called, requests are told to come back. */
  answer: (listener: RequestListener) => Server;
  close(): Promise<void>;
}

export async function listen(host: string, port: number): Promise<HttpServer> {
  const server = createServer((_, response) => sendText(response, 503, "The relay is starting"));
  // Upgraded sockets are no longer the server's to close.
  const sockets = new Set<Socket>();
  server.on("connection", (socket) => {
    sockets.add(socket);
    socket.on("close", () => sockets.delete(socket));
  });
  try {
    await once(server.listen(port, host), "listening");
  } catch (cause) {
    throw listenError(`${host} port ${port}`, cause, "--port");
  }
  return {
    answer: (listener) => server.removeAllListeners("request").on("request", listener),
    address: server.address() as AddressInfo,
    async close() {
      server.close();
      for (const socket of sockets) socket.destroy();
      await once(server, "close");
    },
  };
}

export function listenError(address: string, cause: unknown, flag: string): VeldtError {
  const reason =
    LISTEN_FAULTS[(cause as { code?: string }).code ?? ""]?.replace("FLAG", flag) ?? reasonOf(cause);
  return new VeldtError({ code: "listen-failed", address, reason }, { cause });
}

export interface Routes {
  /** The built app; without one, only the relay's own routes are served. */
  appDirectory?: string;
  hostlist: () => Hello[];
  polling: PollingServer;
}

export function routeRequests({ appDirectory, hostlist, polling }: Routes) {
  const app = appDirectory ? serveApp(appDirectory) : undefined;
  return (request: IncomingMessage, response: ServerResponse): void => {
    response.setHeader("X-Content-Type-Options", "nosniff");
    const path = request.url?.split("?")[0];
    if (path === "/poll" || path?.startsWith("/poll/")) {
      polling.handle(request, response);
    } else if (request.method !== "GET" && request.method !== "HEAD") {
      sendText(response.setHeader("Allow", "GET, HEAD"), 405, "Method not allowed");
    } else if (path === "/healthz") {
      sendText(response, 200, "ok");
    } else if (path === "/hostlist") {
      sendHostlist(request, response, hostlist());
    } else {
      const notFound = () => sendText(response, 404, "Not found");
      if (app) app(request, response, notFound);
      else notFound();
    }
  };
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
    .end(json ? JSON.stringify({ hellos: hellos.map(formatHelloUrl) }) : encodeHostlist(hellos));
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

function sendText(response: ServerResponse, status: number, text: string): void {
  response
    .writeHead(status, { "Content-Type": "text/plain; charset=utf-8", "Cache-Control": "no-store" })
    .end(`${text}\n`);
}
