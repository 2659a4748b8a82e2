import type { Logger, MultiaddrConnection } from "@libp2p/interface";
import { AbstractMultiaddrConnection, type SendResult } from "@libp2p/utils";
import type { Multiaddr } from "@multiformats/multiaddr";
import type { Uint8ArrayList } from "uint8arraylist";
import { abortable } from "../../async/abort.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import type { Socket } from "../platform.ts";

/**
 * A browser's socket does not say when it has drained, and polling it would take timers, which hidden tabs throttle.
 * The link's pacer holds the buffer well below this instead.
 */
const MAX_BUFFERED_BYTES = 32 * 1024 * 1024;

export async function connectWebSocket(
  socket: Socket,
  init: { remoteAddr: Multiaddr; log: Logger },
  signal: AbortSignal,
): Promise<MultiaddrConnection> {
  const opened = Promise.withResolvers<unknown>();
  socket.binaryType = "arraybuffer";
  socket.addEventListener("open", opened.resolve);
  socket.addEventListener("error", () => opened.reject(new Error("the WebSocket was refused")));
  try {
    await abortable(opened.promise, signal);
  } catch (error) {
    socket.close();
    throw error;
  }
  return new DialledWebSocket(socket, init);
}

class DialledWebSocket extends AbstractMultiaddrConnection {
  readonly #socket: Socket;

  constructor(socket: Socket, init: { remoteAddr: Multiaddr; log: Logger }) {
    super({ ...init, direction: "outbound" });
    this.#socket = socket;
    socket.addEventListener("message", ({ data }: MessageEvent<unknown>) => {
      if (data instanceof ArrayBuffer) this.onData(new Uint8Array(data));
    });
    socket.addEventListener("close", () => this.onTransportClosed());
  }

  sendData(data: Uint8ArrayList): SendResult {
    if (this.#socket.bufferedAmount > MAX_BUFFERED_BYTES) throw new Error("the relay does not read");
    this.#socket.send(data.subarray() as Bytes);
    return { sentBytes: data.length, canSendMore: true };
  }

  sendClose(): Promise<void> {
    this.#socket.close();
    return Promise.resolve();
  }

  sendReset(): void {
    this.#socket.close();
  }

  sendPause(): void {
    // A browser cannot stop reading. Request windows bound what arrives.
  }

  sendResume(): void {
    // It never paused.
  }
}
