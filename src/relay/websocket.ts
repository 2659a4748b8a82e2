import type { IncomingMessage, Server } from "node:http";
import type { Logger, MultiaddrConnection } from "@libp2p/interface";
import { AbstractMultiaddrConnection, type SendResult } from "@libp2p/utils";
import type { Uint8ArrayList } from "uint8arraylist";
import { WebSocketServer, type WebSocket } from "ws";
import { addressAt } from "../net/addresses.ts";

/** Noise messages are at most 64 KiB, and libp2p sends each by itself. */
const MAX_FRAME_BYTES = 1024 * 1024;
/** Unsent bytes on one socket above which its streams are made to wait. */
const HIGH_WATER_BYTES = 512 * 1024;

/** Turns the WebSocket upgrades that reach `server` into connections. */
export function acceptWebSockets(
  server: Server,
  log: Logger,
  accept: (connection: MultiaddrConnection) => void,
): void {
  const sockets = new WebSocketServer({ noServer: true, clientTracking: false, maxPayload: MAX_FRAME_BYTES });
  server.on("upgrade", (request, socket, head) => {
    sockets.handleUpgrade(request, socket, head, (webSocket) =>
      accept(new WebSocketConnection(webSocket, request, log)),
    );
  });
}

class WebSocketConnection extends AbstractMultiaddrConnection {
  readonly #socket: WebSocket;
  #unsentBytes = 0;

  constructor(socket: WebSocket, { socket: tcp }: IncomingMessage, log: Logger) {
    const remoteAddr = addressAt(tcp.remoteAddress ?? "0.0.0.0", `/tcp/${tcp.remotePort ?? 0}/ws`);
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
