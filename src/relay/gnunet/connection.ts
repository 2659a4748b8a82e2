/** A connection to one of a GNUnet peer's services. There is no handshake. A message is size u16, type u16, body. */
import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { onAbort } from "../../async/abort.ts";
import { concat, type Bytes } from "../../bytes/bytes.ts";
import { Reader } from "../../bytes/reader.ts";
import { Writer } from "../../bytes/writer.ts";
import { malformed, toError } from "../../errors/error.ts";

const HEADER_SIZE = 4;
/** Several times what its users' own bounds let them send at once. */
const MAX_UNSENT_BYTES = 16 * 1024 * 1024;

/** GNUnet's block types. `any` is for queries only. */
export const GnunetType = { any: 0, leaf: 1, inner: 2, ublock: 9 } as const;

/** Nothing more is read until it has settled. If it fails, the connection closes. */
export type Receiver = (type: number, body: Reader) => Promise<void> | void;

export class Connection {
  readonly #socket: Socket;
  readonly #closed = new AbortController();

  /** It lives until `owner` aborts, or either end closes it. */
  static async open(path: string, receive: Receiver, owner: AbortSignal): Promise<Connection> {
    const socket = connect({ path });
    try {
      await once(socket, "connect", { signal: owner });
    } catch (error) {
      socket.on("error", () => undefined).destroy();
      throw error;
    }
    return new Connection(socket, receive, owner);
  }

  private constructor(socket: Socket, receive: Receiver, owner: AbortSignal) {
    this.#socket = socket;
    socket.on("error", (error) => this.close(error));
    onAbort(
      this.closed,
      onAbort(owner, () => this.close(toError(owner.reason))),
    );
    this.#read(receive).catch((error: unknown) => this.close(toError(error)));
  }

  get closed(): AbortSignal {
    return this.#closed.signal;
  }

  send(type: number, body: Bytes): void {
    if (this.closed.aborted) return;
    this.#socket.write(
      new Writer()
        .u16(HEADER_SIZE + body.length)
        .u16(type)
        .bytes(body)
        .finish(),
    );
    if (this.#socket.writableLength > MAX_UNSENT_BYTES) this.close(new Error("GNUnet has stopped reading"));
  }

  close(reason: Error): void {
    this.#closed.abort(reason);
    this.#socket.destroy();
  }

  async #read(receive: Receiver): Promise<never> {
    let unread: Bytes = new Uint8Array();
    for await (const chunk of this.#socket as AsyncIterable<Buffer>) {
      unread = concat([unread, chunk]);
      while (unread.length >= HEADER_SIZE && !this.closed.aborted) {
        const header = new Reader(unread, "GNUnet message");
        const [size, type] = [header.u16(), header.u16()];
        if (size < HEADER_SIZE) throw malformed("GNUnet message", "it is shorter than its header");
        if (size > unread.length) break;
        await receive(type, new Reader(unread.subarray(HEADER_SIZE, size), "GNUnet message"));
        unread = unread.subarray(size);
      }
    }
    throw new Error("GNUnet closed the connection");
  }
}
