/**
 * All three hops of the onion. A hop keeps nothing: it appends the way back, sealed under a key of its own.
 *
 *   outward   kind, nonce, key, box[next address, rest], the earlier hops' OnionReturn
 *   back      kind, OnionReturn, answer
 *
 * An OnionReturn is: nonce, box[previous address, the OnionReturn before it].
 */
import { HOUR } from "../../async/clock.ts";
import { concat, type Bytes } from "../../bytes/bytes.ts";
import type { Reader } from "../../bytes/reader.ts";
import { Writer } from "../../bytes/writer.ts";
import { packAddress, PADDED_ADDRESS_SIZE, readAddress } from "../contacts.ts";
import type { ToxContext } from "../context.ts";
import { KEY_SIZE, MAC_SIZE, NONCE_SIZE, open, unwrap, wrap, type KeyPair } from "../crypto.ts";
import { MAX_PACKET_SIZE, Packet, packet } from "../packets.ts";
import type { Port } from "../port.ts";

const RETURN_LAYER = NONCE_SIZE + PADDED_ADDRESS_SIZE + MAC_SIZE;
export const FULL_RETURN_SIZE = 3 * RETURN_LAYER;

const OUTWARD = [Packet.onionToFirst, Packet.onionToSecond, Packet.onionToThird];
const BACK = [Packet.onionBackToFirst, Packet.onionBackToSecond, Packet.onionBackToThird];
/** Nothing else leaves a path, so that it cannot be used to send arbitrary datagrams. */
const REQUESTS = new Set<unknown>([
  Packet.announceRequest,
  Packet.onionDataRequest,
  Packet.groupAnnounceRequest,
]);
const ANSWERS = new Set<unknown>([
  Packet.announceResponse,
  Packet.onionDataResponse,
  Packet.groupAnnounceResponse,
]);
/** In an OnionReturn, the address family of a client of this node's TCP relay. */
const RELAY_CLIENT = 0xff;
/** A way back lasts one to two of these. */
const KEY_LIFETIME = HOUR;

export class OnionRouter {
  /** Takes the answers for the TCP relay's clients. */
  toRelayClient: (client: number, answer: Bytes) => void = () => undefined;
  readonly #context: ToxContext;
  readonly #port: Port;
  #keys: { epoch: number; current: Bytes; previous?: Bytes } | undefined;

  constructor(context: ToxContext, port: Port, keys: KeyPair) {
    this.#context = context;
    this.#port = port;
    for (const [hop, kind] of OUTWARD.entries()) {
      port.handle(kind, (body, from) => {
        const [nonce, key] = [body.bytes(NONCE_SIZE), body.bytes(KEY_SIZE)];
        const layer = open(keys.shared(key), nonce, body.bytes(body.remaining - hop * RETURN_LAYER));
        this.#forward(hop, nonce, layer, [packAddress(from), body.rest()]);
      });
    }
    for (const [hop, kind] of BACK.entries()) port.handle(kind, (body) => this.#sendBack(hop, body));
  }

  /** A client's connection takes the place of the first layer, so this is: nonce, next address, rest. */
  fromRelayClient(client: number, request: Reader): void {
    const padding = new Uint8Array(PADDED_ADDRESS_SIZE - 9);
    const origin = new Writer().u8(RELAY_CLIENT).u64(client).bytes(padding).finish();
    this.#forward(0, request.bytes(NONCE_SIZE), request, [origin]);
  }

  #forward(hop: number, nonce: Bytes, layer: Reader, origin: Bytes[]): void {
    const [next, rest] = [readAddress(layer), layer.rest()];
    const kind = OUTWARD[hop + 1];
    if (kind === undefined && !REQUESTS.has(rest[0])) return;
    const wayBack = wrap(this.#context, this.#rotate().current, ...origin);
    const datagram = kind === undefined ? concat([rest, wayBack]) : packet(kind, nonce, rest, wayBack);
    if (datagram.length <= MAX_PACKET_SIZE) this.#port.send(next, datagram);
  }

  #sendBack(hop: number, body: Reader): void {
    const [wayBack, answer] = [body.bytes((hop + 1) * RETURN_LAYER), body.rest()];
    if (!ANSWERS.has(answer[0])) return;
    const origin = this.#unwrap(wayBack);
    const family = origin.u8();
    if (family === RELAY_CLIENT) {
      this.toRelayClient(origin.size(), answer);
      return;
    }
    const previous = readAddress(origin, family);
    const kind = BACK[hop - 1];
    this.#port.reply(previous, kind === undefined ? answer : packet(kind, origin.rest(), answer));
  }

  #unwrap(wayBack: Bytes): Reader {
    const { current, previous } = this.#rotate();
    try {
      return unwrap(current, wayBack);
    } catch (error) {
      if (!previous) throw error;
      return unwrap(previous, wayBack);
    }
  }

  #rotate(): { current: Bytes; previous?: Bytes } {
    const epoch = Math.floor(this.#context.clock.now() / KEY_LIFETIME);
    if (this.#keys?.epoch === epoch) return this.#keys;
    const previous = this.#keys?.epoch === epoch - 1 ? this.#keys.current : undefined;
    this.#keys = { epoch, current: this.#context.random(KEY_SIZE), previous };
    return this.#keys;
  }
}
