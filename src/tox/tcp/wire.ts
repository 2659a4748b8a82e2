/**
 * A connection to a TCP relay, from either end.
 *
 *   greeting   client's DHT key, nonce, box[session key, base nonce]
 *   welcome    nonce, box[session key, base nonce]
 *   frame      length u16, box[kind u8, …], under the sender's own base nonce plus one for each earlier frame
 */
import { onAbort } from "../../async/abort.ts";
import { every, SECOND } from "../../async/clock.ts";
import { concat, equal, type Bytes } from "../../bytes/bytes.ts";
import { Reader } from "../../bytes/reader.ts";
import { malformed } from "../../errors/error.ts";
import { guarded, type ToxContext } from "../context.ts";
import { KEY_SIZE, KeyPair, MAC_SIZE, NONCE_SIZE, nonceAfter, open, seal, unwrap, wrap } from "../crypto.ts";
import { packet } from "../packets.ts";

export const Frame = {
  routeRequest: 0,
  routeResponse: 1,
  connected: 2,
  disconnected: 3,
  ping: 4,
  pong: 5,
  outOfBandSend: 6,
  outOfBandReceive: 7,
  onionRequest: 8,
  onionResponse: 9,
} as const;
/** A frame of this kind or higher is data on the route of that number. */
export const FIRST_ROUTE = 16;
export const MAX_ROUTES = 256 - FIRST_ROUTE;
export const MAX_OUT_OF_BAND_SIZE = 1024;

const WELCOME_SIZE = NONCE_SIZE + KEY_SIZE + NONCE_SIZE + MAC_SIZE;
const MAX_FRAME_SIZE = 2048;
const PING_INTERVAL = 30 * SECOND;
/** For the handshake, and for each pong. */
const PATIENCE = 10 * SECOND;
/** Beyond this much that is unsent, frames that may be lost are dropped, which senders take for congestion. */
const CONGESTED_BYTES = 1024 * 1024;
const MAX_BACKLOG_BYTES = 2 * CONGESTED_BYTES;

/** A stream of bytes: a TCP connection, or a tunnel. */
export interface Pipe {
  /** To be called once. Nothing is delivered before. */
  read(receive: (chunk: Bytes) => void): void;
  write(bytes: Bytes): void;
  /** Bytes that are written and not yet sent. */
  backlog(): number;
  close(): void;
  closed: AbortSignal;
}

interface Listener {
  /** The first frame has come, which a replayed handshake could not bring about. `peer` is a DHT key. */
  confirmed(peer: Bytes): void;
  /** Asked of every frame, pings included. A refusal ends the connection. */
  admits?(kind: number): boolean;
  frame(kind: number, body: Reader): void;
}

interface Secured {
  peer: Bytes;
  key: Bytes;
  theirNonce: Bytes;
}

export class RelayWire {
  readonly #context: ToxContext;
  readonly #pipe: Pipe;
  readonly #keys: KeyPair;
  readonly #relayKey: Bytes | undefined;
  readonly #listener: Listener;
  readonly #nonce: Bytes;
  #sessionKeys: KeyPair | undefined;
  #secured: Secured | undefined;
  #unread: Bytes = new Uint8Array();
  #unwritten: Bytes[] = [];
  #sent = 0;
  #received = 0;
  #pingId: Bytes | undefined;
  #cancelDeadline: () => void;

  /** A client gives the `relayKey` that it expects. */
  constructor(context: ToxContext, pipe: Pipe, keys: KeyPair, listener: Listener, relayKey?: Bytes) {
    this.#context = context;
    this.#pipe = pipe;
    this.#keys = keys;
    this.#relayKey = relayKey;
    this.#listener = listener;
    this.#nonce = context.random(NONCE_SIZE);
    this.#cancelDeadline = context.clock.after(PATIENCE, () => pipe.close());
    onAbort(pipe.closed, () => this.#cancelDeadline());
    onAbort(
      pipe.closed,
      every(context.clock, PING_INTERVAL, () => this.#ping()),
    );
    onAbort(
      pipe.closed,
      onAbort(context.lifetime, () => this.close()),
    );
    const orClose = (step: () => void) => {
      if (!guarded(context, step)) pipe.close();
    };
    if (relayKey) orClose(() => pipe.write(concat([keys.publicKey, this.#offer(relayKey)])));
    pipe.read((chunk) => orClose(() => this.#receive(chunk)));
  }

  /** For frames that must arrive. A peer that does not read them is cut off. */
  send(kind: number, ...parts: Uint8Array[]): void {
    if (!this.#secured || this.#pipe.closed.aborted) return;
    const box = seal(this.#secured.key, nonceAfter(this.#nonce, this.#sent++), packet(kind, ...parts));
    // Frames that are made together leave in one write.
    if (this.#unwritten.length === 0) queueMicrotask(() => this.#flush());
    this.#unwritten.push(Uint8Array.of(box.length >> 8, box.length), box);
  }

  /** For frames that a higher layer repeats. */
  offer(kind: number, ...parts: Uint8Array[]): void {
    if (this.#pipe.backlog() < CONGESTED_BYTES) this.send(kind, ...parts);
  }

  close(): void {
    this.#flush();
    this.#pipe.close();
  }

  #flush(): void {
    if (this.#unwritten.length === 0 || this.#pipe.closed.aborted) return;
    if (this.#pipe.backlog() > MAX_BACKLOG_BYTES) this.#pipe.close();
    else this.#pipe.write(concat(this.#unwritten.splice(0)));
  }

  #session(): KeyPair {
    return (this.#sessionKeys ??= new KeyPair(this.#context));
  }

  #offer(peer: Bytes): Bytes {
    return wrap(this.#context, this.#keys.shared(peer), this.#session().publicKey, this.#nonce);
  }

  #receive(chunk: Bytes): void {
    let unread = this.#unread.length > 0 ? concat([this.#unread, chunk]) : chunk;
    while (!this.#pipe.closed.aborted) {
      const used = this.#secured ? this.#readFrame(unread, this.#secured) : this.#readHandshake(unread);
      if (used === 0) break;
      unread = unread.subarray(used);
    }
    this.#unread = unread.slice();
  }

  #readHandshake(unread: Bytes): number {
    const size = WELCOME_SIZE + (this.#relayKey ? 0 : KEY_SIZE);
    if (unread.length < size) return 0;
    const peer = this.#relayKey ?? unread.slice(0, KEY_SIZE);
    const plain = unwrap(this.#keys.shared(peer), unread.subarray(size - WELCOME_SIZE, size));
    this.#secured = { peer, key: this.#session().shared(plain.bytes(KEY_SIZE)), theirNonce: plain.rest() };
    if (this.#relayKey) this.#ping();
    else this.#pipe.write(this.#offer(peer));
    return size;
  }

  #readFrame(unread: Bytes, { peer, key, theirNonce }: Secured): number {
    if (unread.length < 2) return 0;
    const size = new Reader(unread, "Tox frame").u16();
    if (size > MAX_FRAME_SIZE) throw malformed("Tox frame", "it is too long");
    if (unread.length < 2 + size) return 0;
    const body = open(key, nonceAfter(theirNonce, this.#received), unread.subarray(2, 2 + size));
    if (this.#received++ === 0) {
      this.#cancelDeadline();
      this.#listener.confirmed(peer);
    }
    const kind = body.u8();
    if (this.#listener.admits?.(kind) === false) throw body.error("too many of its kind have come");
    if (kind === Frame.ping) this.send(Frame.pong, body.bytes(8));
    else if (kind !== Frame.pong) this.#listener.frame(kind, body);
    else if (this.#pingId && equal(body.rest(), this.#pingId)) this.#cancelDeadline();
    return 2 + size;
  }

  #ping(): void {
    // toxcore refuses an id of zero.
    this.#pingId = packet(1, this.#context.random(7));
    this.send(Frame.ping, this.#pingId);
    this.#cancelDeadline();
    this.#cancelDeadline = this.#context.clock.after(PATIENCE, () => this.#pipe.close());
  }
}
