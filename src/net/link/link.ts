import type { Connection, Stream } from "@libp2p/interface";
import { onAbort } from "../../async/abort.ts";
import { every, SECOND, type Clock } from "../../async/clock.ts";
import { Emitter } from "../../async/emitter.ts";
import { RateMeter } from "../../async/rate.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { toError } from "../../errors/error.ts";
import { remoteHostOf, transportOf } from "../addresses.ts";
import { Channel, type Carrier, type Protocol } from "../channel.ts";
import { scopeOf, type Scope } from "../scope.ts";
import type { Datagrams } from "../transports/datagrams.ts";
import { datagramsOf } from "../transports/quic-muxer.ts";
import type { Role, TransportName } from "../views.ts";
import { decodeLinkMessage, encodeLinkMessage, LINK, type LinkMessage } from "./messages.ts";
import { Pacer } from "./pacer.ts";

/** Of one protocol, on one connection: a sender behind a relay has one for each recipient. */
export const MAX_STREAMS = 128;

/** Time is counted in ticks, so that a process that was itself stalled does not take its neighbours for dead. */
const TICK = 2 * SECOND;
/** A link with no traffic is pinged this often, which also keeps NATs and QUIC from forgetting it. */
const QUIET_TICKS = 5;
/** A neighbour that owes a pong and sends nothing at all for this long is gone. UDP gives no other sign. */
const SILENT_TICKS = 6;
/** What the DHT and signalling have under way on a retired link gets this long to finish. */
const RETIREMENT = 5 * SECOND;

class Traffic {
  bytes = 0;
  readonly #meter: RateMeter;

  constructor(clock: Clock) {
    this.#meter = new RateMeter(clock, 2 * SECOND);
  }

  get bytesPerSecond(): number {
    return this.#meter.bytesPerSecond;
  }

  add(bytes: number): void {
    this.bytes += bytes;
    this.#meter.add(bytes);
  }
}

/** One connection to a neighbour: its control channel, its queue for bulk, and what has been measured on it. */
export class Link {
  readonly peer: string;
  readonly transport: TransportName;
  readonly host: string | undefined;
  /** A neighbour is a relay once its HELLO is known. */
  role: Role = "peer";
  /** Whether it ended because the neighbour does not speak this version of the control channel. */
  foreign = false;
  readonly sent: Traffic;
  readonly received: Traffic;
  readonly message = new Emitter<LinkMessage>();
  /** Fires for a control message that breaks its format. */
  readonly fault = new Emitter();
  readonly connection: Connection;
  /** On HTTP/3, from its first channel on. */
  datagrams: Datagrams | undefined;
  /** Holds back the channels that open after it is set, but never the control channel. */
  throttle: Carrier["throttle"];
  readonly #clock: Clock;
  readonly #pacer: Pacer;
  readonly #closed = new AbortController();
  readonly #control = Promise.withResolvers<Channel>();
  readonly #incidental = new WeakSet<Stream>();
  #attached = false;
  /** The first ping is timed during the handshakes, so a second follows soon. */
  #ticks = { quiet: QUIET_TICKS, silent: 0, unused: 0 };
  #busy = false;

  constructor(connection: Connection, clock: Clock) {
    this.connection = connection;
    this.peer = connection.remotePeer.toString();
    this.transport = transportOf(connection.remoteAddr);
    this.host = remoteHostOf(connection.remoteAddr);
    this.#clock = clock;
    this.sent = new Traffic(clock);
    this.received = new Traffic(clock);
    this.#pacer = new Pacer(clock, (token) => this.send({ type: "ping", token }));
    this.#pacer.ping();

    const onClose = () => this.#closed.abort(new Error("the connection was closed"));
    connection.addEventListener("close", onClose, { once: true });
    onAbort(
      this.closed,
      every(clock, TICK, () => this.#tick()),
    );
    if (!this.dialled) return;
    connection.newStream(LINK.id, { signal: this.closed }).then(
      (stream) => this.attach(stream),
      (error: unknown) => {
        this.foreign = toError(error).name === "UnsupportedProtocolError";
        this.close(toError(error));
      },
    );
  }

  /** Resolves once the neighbour has taken up the control channel, if ever it does. */
  get greeted(): Promise<unknown> {
    return this.#control.promise;
  }

  get closed(): AbortSignal {
    return this.#closed.signal;
  }

  /** Whether this end made the connection. */
  get dialled(): boolean {
    return this.connection.direction === "outbound";
  }

  get scope(): Scope {
    return this.host === undefined ? "public" : scopeOf(this.host);
  }

  /** In milliseconds. */
  get roundTrip(): number | undefined {
    return this.#pacer.roundTrip;
  }

  /** For how many milliseconds only incidental protocols have used it. */
  get unusedFor(): number {
    return this.#ticks.unused * TICK;
  }

  /** If the neighbour lets control messages pile up unread, the link ends. */
  send(message: LinkMessage): void {
    this.#control.promise.then((channel) => channel.write(encodeLinkMessage(message))).catch(() => undefined);
  }

  /** The channel lives until `signal` aborts, or the link ends. */
  async open(protocol: Protocol, signal: AbortSignal): Promise<Channel> {
    this.#busy ||= !protocol.incidental;
    const stream = await this.connection.newStream(protocol.id, { signal, maxOutboundStreams: MAX_STREAMS });
    const channel = this.adopt(stream, protocol);
    onAbort(
      channel.closed,
      onAbort(signal, () => channel.close(toError(signal.reason))),
    );
    return channel;
  }

  /** Makes a channel of a stream on this link. */
  adopt(stream: Stream, protocol: Protocol): Channel {
    const control = protocol === LINK;
    if (protocol.incidental) this.#incidental.add(stream);
    this.datagrams ??= this.#meter(datagramsOf(stream));
    const count = (traffic: Traffic, bytes: number) => {
      traffic.add(bytes);
      this.#busy ||= !protocol.incidental;
    };
    const carrier: Carrier = {
      sent: (bytes) => count(this.sent, bytes),
      received: (bytes) => {
        count(this.received, bytes);
        this.#ticks.silent = 0;
      },
      throttle: control ? undefined : this.throttle,
      pace: control ? undefined : (size, send, signal) => this.#pacer.pass(size, send, signal),
    };
    return new Channel(stream, protocol, this.closed, carrier);
  }

  /** Takes the stream that the dialler opened for control messages. The link lasts as long as it does. */
  attach(stream: Stream): void {
    if (this.#attached) {
      stream.abort(new Error("the link has a control channel already"));
      return;
    }
    this.#attached = true;
    const channel = this.adopt(stream, LINK);
    this.#control.resolve(channel);
    const listen = async () => {
      for (;;) this.#receive(await channel.read());
    };
    listen().catch(() => this.retire());
  }

  /** Ends the link's channels now, and its connection in a moment. */
  retire(): void {
    if (this.closed.aborted) return;
    const reason = new Error("the link was given up");
    this.#closed.abort(reason);
    const cancel = this.#clock.after(RETIREMENT, () => this.connection.abort(reason));
    this.connection.addEventListener("close", cancel, { once: true });
  }

  close(reason: Error): void {
    this.#closed.abort(reason);
    this.connection.abort(reason);
  }

  #meter(datagrams: Datagrams | undefined): Datagrams | undefined {
    datagrams?.sent.on(({ length }) => this.sent.add(length));
    datagrams?.received.on(({ length }) => this.received.add(length));
    return datagrams;
  }

  #receive(bytes: Bytes): void {
    let message: LinkMessage | undefined;
    try {
      message = decodeLinkMessage(bytes);
    } catch {
      this.fault.emit();
    }
    if (message?.type === "ping") this.send({ type: "pong", token: message.token });
    else if (message?.type === "pong") {
      if (!this.#pacer.pong(message.token)) this.fault.emit();
    } else if (message) this.message.emit(message);
  }

  #tick(): void {
    const ticks = this.#ticks;
    const used = this.#busy || this.connection.streams.some((stream) => !this.#incidental.has(stream));
    ticks.unused = used ? 0 : ticks.unused + 1;
    ticks.silent = this.#pacer.awaitingPong ? ticks.silent + 1 : 0;
    if (ticks.silent >= SILENT_TICKS) {
      this.close(new Error("the other side stopped answering"));
    } else if (this.#busy || (++ticks.quiet >= QUIET_TICKS && !this.#pacer.awaitingPong)) {
      // While bulk fills one direction, these are how its sender knows that the other end is still there.
      this.#pacer.ping(!this.#busy);
      ticks.quiet = 0;
    }
    this.#busy = false;
  }
}
