/**
 * R5N messages over one link. On HTTP/3 they go as fragments in datagrams, so that a lost packet holds up only its
 * own message. Large ones, and all on other transports, go by a channel, where an empty message is the receipt for
 * one that has been dealt with.
 */
import { onAbort } from "../async/abort.ts";
import { MINUTE, type Clock } from "../async/clock.ts";
import type { Bytes } from "../bytes/bytes.ts";
import type { Channel, Protocol } from "../net/channel.ts";
import type { Link } from "../net/link/link.ts";
import type { Scope } from "../net/scope.ts";
import type { Datagrams } from "../net/transports/datagrams.ts";
import { Fragmenter } from "./fragments/fragmenter.ts";
import { Reassembler } from "./fragments/reassembler.ts";
import { decodePacket, encodePacket, FRAGMENT_DATA, type Packet } from "./fragments/wire.ts";
import { addressOf, type Inbox, type Wire } from "./underlay.ts";

/** Of messages that have no receipt yet. More are dropped. */
const MAX_QUEUED_BYTES = 1024 * 1024;
const MESSAGE_OVERHEAD = 256;
/** A longer burst is better left to a stream's flow control. */
const MAX_FRAGMENTED_BYTES = 16 * FRAGMENT_DATA;
/** After a message has been given up, datagrams are left alone for this long. */
const DATAGRAM_PAUSE = MINUTE;
const ASSUMED_ROUND_TRIP = 200;
/** Both ends may open one at the same moment. */
const MAX_CHANNELS = 2;

export const R5N: Protocol = {
  id: "/veldt/r5n/1",
  maxMessageBytes: 0xffff,
  maxUnreadBytes: 2 * MAX_QUEUED_BYTES,
  maxUnsentBytes: 2 * MAX_QUEUED_BYTES,
  incidental: true,
};

export class LinkWire implements Wire {
  readonly trust = "proven";
  readonly publicKey: Bytes;
  readonly address: string;
  readonly scope: Scope;
  readonly #clock: Clock;
  /** The one that this end sends on. The wire lasts as long as it does. */
  readonly #channel: Channel;
  readonly #receipts: ((arrived: boolean) => void)[] = [];
  readonly #fragmenter: Fragmenter | undefined;
  readonly #inbox: Inbox;
  #channels = 0;
  #queuedBytes = 0;
  #datagramsFrom = 0;

  constructor(link: Link, publicKey: Bytes, channel: Channel, clock: Clock, attach: (wire: Wire) => Inbox) {
    this.publicKey = publicKey;
    this.address = link.host === undefined ? link.peer : addressOf(link.host);
    this.scope = link.scope;
    this.#clock = clock;
    this.#channel = channel;
    this.#fragmenter = link.datagrams && this.#useDatagrams(link.datagrams, link.roundTrip);
    this.#inbox = attach(this);
    onAbort(channel.closed, () => {
      this.#inbox.close();
      this.#fragmenter?.abandon();
      for (const settle of this.#receipts.splice(0)) settle(false);
    });
  }

  async send(message: Bytes): Promise<boolean> {
    const size = message.length + MESSAGE_OVERHEAD;
    if (this.#queuedBytes + size > MAX_QUEUED_BYTES) return false;
    this.#queuedBytes += size;
    const arrived = (await this.#sendFragments(message)) || (await this.#sendWhole(message));
    this.#queuedBytes -= size;
    return arrived;
  }

  /** Reads `channel` until it closes, and then rejects. */
  async listen(channel: Channel): Promise<void> {
    if (++this.#channels > MAX_CHANNELS) throw new Error("the link has its DHT channel already");
    for (;;) {
      const message = await channel.read();
      if (message.length > 0) {
        await this.#inbox.receive(message);
        channel.write(new Uint8Array()).catch(() => undefined);
      } else if (channel === this.#channel) this.#receipts.shift()?.(true);
    }
  }

  async #sendFragments(message: Bytes): Promise<boolean> {
    const usable = !this.#channel.closed.aborted && this.#clock.now() >= this.#datagramsFrom;
    if (!this.#fragmenter || !usable || message.length > MAX_FRAGMENTED_BYTES) return false;
    if (await this.#fragmenter.send(message)) return true;
    this.#datagramsFrom = this.#clock.now() + DATAGRAM_PAUSE;
    this.#fragmenter.abandon();
    return false;
  }

  #sendWhole(message: Bytes): Promise<boolean> {
    if (this.#channel.closed.aborted) return Promise.resolve(false);
    return new Promise((settle) => {
      this.#receipts.push(settle);
      // A write fails only when the channel has closed, which settles every receipt.
      this.#channel.write(message).catch(() => undefined);
    });
  }

  #useDatagrams(datagrams: Datagrams, roundTrip = ASSUMED_ROUND_TRIP): Fragmenter {
    const send = (packet: Packet) => datagrams.send(encodePacket(packet));
    const fragmenter = new Fragmenter(this.#clock, send, roundTrip);
    const reassembler = new Reassembler(this.#clock, send);
    const stop = datagrams.received.on((datagram) => {
      let packet: Packet;
      try {
        packet = decodePacket(datagram);
      } catch {
        return;
      }
      if (packet.kind === "ack") fragmenter.acknowledge(packet);
      // What is not acknowledged comes again, so a full inbox slows the sender down and loses nothing.
      const message = packet.kind === "fragment" && !this.#inbox.full && reassembler.receive(packet);
      if (message) void this.#inbox.receive(message);
    });
    onAbort(this.#channel.closed, () => {
      stop();
      reassembler.close();
    });
    return fragmenter;
  }
}
