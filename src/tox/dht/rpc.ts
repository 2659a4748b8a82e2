/**
 * The DHT's two calls. Every packet is: kind u8, sender's DHT key, nonce, box.
 *
 *   ping, pong       kind u8, id (8)
 *   nodes request    target key, id
 *   nodes response   count u8, up to four nodes, id
 */
import { SECOND } from "../../async/clock.ts";
import { Emitter } from "../../async/emitter.ts";
import { equal, type Bytes } from "../../bytes/bytes.ts";
import { Reader } from "../../bytes/reader.ts";
import { packContacts, readContacts, sameAddress, type Contact } from "../contacts.ts";
import type { ToxContext } from "../context.ts";
import { KEY_SIZE, unwrap, wrap, type KeyPair } from "../crypto.ts";
import { Packet, packet } from "../packets.ts";
import { Pending, REQUEST_ID_SIZE } from "../pending.ts";
import type { Port } from "../port.ts";

const PATIENCE = 5 * SECOND;

export class Rpc {
  /** A request has come. Its source address may be forged, so this proves nothing about the caller. */
  readonly called = new Emitter<Contact>();
  /** A node has answered a request of ours, and so is where it claims to be. */
  readonly answered = new Emitter<{ node: Contact; listed: Contact[] }>();
  readonly #context: ToxContext;
  readonly #port: Port;
  readonly #keys: KeyPair;
  readonly #pending: Pending<{ node: Contact; answer: number }>;

  constructor(
    context: ToxContext,
    port: Port,
    keys: KeyPair,
    list: (target: Bytes, to: Contact) => Contact[],
  ) {
    this.#context = context;
    this.#port = port;
    this.#keys = keys;
    this.#pending = new Pending(context, PATIENCE);

    this.#handle(Packet.ping, (plain, node) => {
      this.#send(node, Packet.pong, packet(Packet.pong, readPing(plain, Packet.ping)));
      this.called.emit(node);
    });
    this.#handle(Packet.nodesRequest, (plain, node) => {
      const [target, id] = [plain.bytes(KEY_SIZE), plain.bytes(REQUEST_ID_SIZE)];
      plain.end();
      const listed = list(target, node);
      this.#send(node, Packet.nodesResponse, packet(listed.length, packContacts(listed, "udp"), id));
      this.called.emit(node);
    });
    this.#handle(Packet.pong, (plain, node) =>
      this.#settle(Packet.pong, readPing(plain, Packet.pong), node, []),
    );
    this.#handle(Packet.nodesResponse, (plain, node) => {
      const count = plain.u8();
      const { udp } = readContacts(new Reader(plain.bytes(plain.remaining - REQUEST_ID_SIZE), "node list"));
      if (udp.length === count) this.#settle(Packet.nodesResponse, plain.rest(), node, udp);
    });
  }

  ping(node: Contact): void {
    this.#send(node, Packet.ping, packet(Packet.ping, this.#pending.add({ node, answer: Packet.pong })));
  }

  askForNodes(node: Contact, target: Bytes): void {
    this.#send(node, Packet.nodesRequest, target, this.#pending.add({ node, answer: Packet.nodesResponse }));
  }

  #send(node: Contact, kind: number, ...plain: Bytes[]): void {
    const box = wrap(this.#context, this.#keys.shared(node.key), ...plain);
    this.#port.reply(node, packet(kind, this.#keys.publicKey, box));
  }

  #handle(kind: number, handle: (plain: Reader, node: Contact) => void): void {
    this.#port.handle(kind, (body, from) => {
      const key = body.bytes(KEY_SIZE).slice();
      if (!equal(key, this.#keys.publicKey))
        handle(unwrap(this.#keys.shared(key), body.rest()), { ...from, key });
    });
  }

  #settle(answer: number, id: Bytes, node: Contact, listed: Contact[]): void {
    const request = this.#pending.find(id);
    if (request?.answer !== answer || !equal(request.node.key, node.key) || !sameAddress(request.node, node))
      return;
    this.#pending.settle(id);
    this.answered.emit({ node, listed });
  }
}

/** The kind is repeated inside the box, or a ping could be sent back as its own pong. */
function readPing(plain: Reader, kind: number): Bytes {
  if (plain.u8() !== kind) throw plain.error("its two kinds differ");
  const id = plain.bytes(REQUEST_ID_SIZE);
  plain.end();
  return id;
}
