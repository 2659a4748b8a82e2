import { STATUS_CODES, type Server } from "node:http";
import type { Logger, MultiaddrConnection } from "@libp2p/interface";
import { AbstractMultiaddrConnection, type SendResult } from "@libp2p/utils";
import type { Multiaddr } from "@multiformats/multiaddr";
import type { Uint8ArrayList } from "uint8arraylist";
import { WebSocketServer, type WebSocket } from "ws";
import { addressAt } from "../net/addresses.ts";
import { explainRefusal, type Routes } from "./http.ts";

/** Noise messages are at most 64 KiB, and libp2p sends each by itself. */
const MAX_FRAME_BYTES = 1024 * 1024;
/** Unsent bytes on one socket above which its streams are made to wait. */
const HIGH_WATER_BYTES = 512 * 1024;

/** Turns the WebSocket upgrades that reach `server` into connections. */
export function acceptWebSockets(
  server: Server,
  { gate, clientOf }: Pick<Routes, "gate" | "clientOf">,
  log: Logger,
  accept: (connection: MultiaddrConnection) => void,
): void {
  const sockets = new WebSocketServer({ noServer: true, clientTracking: false, maxPayload: MAX_FRAME_BYTES });
  server.on("upgrade", (request, socket, head) => {
    const client = clientOf(request);
    const refusal = gate.refuseConnection(client);
    if (refusal) {
      const { status } = explainRefusal(refusal);
      const answer = `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ""}\r\nConnection: close\r\n\r\n`;
      socket.on("error", () => undefined).end(answer, () => socket.destroy());
      return;
    }
    const remoteAddr = addressAt(client, `/tcp/${request.socket.remotePort ?? 0}/ws`);
    sockets.handleUpgrade(request, socket, head, (webSocket) =>
      accept(new WebSocketConnection(webSocket, remoteAddr, log)),
    );
  });
}

class WebSocketConnection extends AbstractMultiaddrConnection {
  readonly #socket: WebSocket;
  #unsentBytes = 0;

  constructor(socket: WebSocket, remoteAddr: Multiaddr, log: Logger) {
    super({ remoteAddr, direction: "inbound", log });
    this.#socket = socket;
    socket.on("message", (data: Buffer) => this.onData(data));
    socket.on("error", (error) => this.abort(error));
    socket.on("close", () => this.onTransportClosed());
  }

  sendData(data: Uint8ArrayList): SendResult {
    const frame = data.subarray();
    this.#unsentBytes += frame.length;
    this.#socket.send(frame, () => {
      this.#unsentBytes -= frame.length;
      if (this.writableNeedsDrain && this.#unsentBytes < HIGH_WATER_BYTES / 2)
        this.safeDispatchEvent("drain");
    });
    return { sentBytes: frame.length, canSendMore: this.#unsentBytes < HIGH_WATER_BYTES };
  }

  sendClose(): Promise<void> {
    this.#socket.close();
    return Promise.resolve();
  }

  sendReset(): void {
    this.#socket.terminate();
  }

  sendPause(): void {
    this.#socket.pause();
  }

  sendResume(): void {
    this.#socket.resume();
  }
}
