/**
 * A WebRTC channel between two tabs that are friends, in place of the relay. It shows each the other's IP address,
 * so nothing is gathered until both have agreed. Then the one with the lesser key calls.
 *
 * A signal is its kind u8, then for an offer or an answer the session description. The channel carries Tox's own
 * packets, which need neither order nor repeats from it.
 */
import { transfer } from "comlink";
import { abortable, aborted, onAbort, scoped, sleep, within } from "../../async/abort.ts";
import { Backoff } from "../../async/backoff.ts";
import { MINUTE, SECOND, type Clock } from "../../async/clock.ts";
import { Emitter } from "../../async/emitter.ts";
import { utf8 } from "../../bytes/bytes.ts";
import { malformed } from "../../errors/error.ts";
import type { Network } from "../../net/network.ts";
import type { History } from "../../tox/history.ts";
import { MAX_PACKET_SIZE, packet } from "../../tox/packets.ts";
import type { Post } from "../../tox/post/post.ts";
import type { Topic, TopicSpec } from "../../tox/post/topic.ts";
import { pipeOfPort } from "./pipe.ts";
import type { RemoteMessenger } from "./remote.ts";

const KINDS = ["refuse", "allow", "offer", "answer"] as const;
const GATHERING_TIME = 3 * SECOND;
const OPENING_TIME = 20 * SECOND;
/** Beyond this, packets are dropped, which the session takes for congestion. */
const MAX_BUFFERED_BYTES = 1024 * 1024;

interface Signal {
  kind: (typeof KINDS)[number];
  sdp?: string;
}

const SIGNALS: TopicSpec<Signal> = {
  name: "direct/1",
  maxBytes: 32 * 1024,
  encode: ({ kind, sdp = "" }) => packet(KINDS.indexOf(kind), utf8(sdp)),
  decode(bytes) {
    const kind = KINDS[bytes[0] ?? -1];
    if (!kind) throw malformed("signal", "its kind is unknown");
    return { kind, sdp: new TextDecoder().decode(bytes.subarray(1)) };
  },
};

interface Parts {
  post: Post;
  messenger: RemoteMessenger;
  history: History;
  network: Network;
  clock: Clock;
  changed: () => void;
}

/** One session with a friend's tab. */
class Pair {
  readonly session = new AbortController();
  readonly signals = new Emitter<Signal>();
  /** What each side has said that it allows. */
  ours = false;
  theirs = false;
  /** While both do. */
  agreement: AbortController | undefined;
}

export class DirectChannels {
  readonly #parts: Parts;
  readonly #topic: Topic<Signal>;
  readonly #pairs = new Map<string, Pair>();

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#topic = parts.post.open(SIGNALS, (key, signal) => this.#onSignal(key, signal));
    parts.post.changed.on(() => this.review());
    onAbort(parts.post.lifetime, () => [...this.#pairs.keys()].forEach((key) => this.#part(key)));
  }

  /** Nothing, unless the friend is online in a tab. */
  standingOf(key: string): { allowsDirect: boolean } | undefined {
    const pair = this.#pairs.get(key);
    return pair && { allowsDirect: pair.theirs };
  }

  /** Brings the channels in line with who is online and what is allowed. */
  review(): void {
    const { post, history, changed } = this.#parts;
    for (const key of this.#pairs.keys()) if (!this.#topic.reaches(key)) this.#part(key);
    for (const { key } of post.friends()) {
      if (!this.#topic.reaches(key)) continue;
      const pair = this.#pairs.get(key) ?? new Pair();
      this.#pairs.set(key, pair);
      const allowed = history.thread(key).allowsDirect && "RTCPeerConnection" in globalThis;
      if (pair.ours !== allowed) this.#tell(key, { kind: allowed ? "allow" : "refuse" }, pair.session.signal);
      pair.ours = allowed;
      if (!pair.ours || !pair.theirs) {
        pair.agreement?.abort();
        pair.agreement = undefined;
      } else if (!pair.agreement) {
        const { signal } = (pair.agreement = new AbortController());
        // Either ends only with the agreement.
        if (post.self().key < key) this.#keepCalling(key, pair, signal).catch(() => undefined);
        else this.#keepAnswering(key, pair, signal);
      }
    }
    changed();
  }

  #part(key: string): void {
    const pair = this.#pairs.get(key);
    pair?.agreement?.abort();
    pair?.session.abort();
    this.#pairs.delete(key);
  }

  #onSignal(key: string, signal: Signal): void {
    const pair = this.#pairs.get(key);
    if (!pair) return;
    if (signal.kind === "offer" || signal.kind === "answer") {
      pair.signals.emit(signal);
    } else {
      pair.theirs = signal.kind === "allow";
      this.review();
    }
  }

  /** If it does not arrive, the relay goes on carrying the session. */
  #tell(key: string, signal: Signal, until: AbortSignal): void {
    this.#topic.send(key, signal, until).catch(() => undefined);
  }

  async #keepCalling(key: string, pair: Pair, agreed: AbortSignal): Promise<never> {
    const delays = new Backoff(2 * SECOND, 10 * MINUTE);
    for (;;) {
      await this.#connect(key, agreed, async (connection, signal) => {
        this.#tell(key, { kind: "offer", sdp: await this.#describe(connection, signal) }, signal);
        await connection.setRemoteDescription({ type: "answer", sdp: (await pair.signals.next(signal)).sdp });
      });
      await sleep(this.#parts.clock, delays.next(), agreed);
    }
  }

  #keepAnswering(key: string, pair: Pair, agreed: AbortSignal): void {
    let attempt = new AbortController();
    const release = pair.signals.on(({ sdp }) => {
      attempt.abort();
      attempt = new AbortController();
      void this.#connect(key, attempt.signal, async (connection, signal) => {
        await connection.setRemoteDescription({ type: "offer", sdp });
        this.#tell(key, { kind: "answer", sdp: await this.#describe(connection, signal) }, signal);
      });
    });
    onAbort(agreed, () => {
      release();
      attempt.abort();
    });
  }

  /** Resolves when the channel has failed or closed. */
  async #connect(
    key: string,
    parent: AbortSignal,
    negotiate: (connection: RTCPeerConnection, signal: AbortSignal) => Promise<void>,
  ): Promise<void> {
    const { network, clock } = this.#parts;
    await scoped(parent, async (signal, abort) => {
      const connection = new RTCPeerConnection({ iceServers: network.stunServers() });
      onAbort(signal, () => connection.close());
      const channel = connection.createDataChannel("tox", {
        negotiated: true,
        id: 0,
        ordered: false,
        maxRetransmits: 0,
      });
      const opened = new Promise((resolve) => (channel.onopen = resolve));
      channel.onclose = () => abort(new Error("the channel has closed"));
      connection.onconnectionstatechange = () => {
        if (connection.connectionState === "failed") abort(new Error("the connection has failed"));
      };
      await within(clock, OPENING_TIME, signal, (opening) =>
        Promise.all([negotiate(connection, opening), opened]),
      );
      await this.#carry(key, channel, signal);
    }).catch(() => undefined);
  }

  /** A STUN server that does not answer must not hold up what has been gathered. */
  async #describe(connection: RTCPeerConnection, signal: AbortSignal): Promise<string | undefined> {
    const gathered = new Promise<void>((resolve) => {
      connection.onicecandidate = ({ candidate }) => candidate ?? resolve();
    });
    await connection.setLocalDescription();
    await within(this.#parts.clock, GATHERING_TIME, signal, () => gathered).catch(() =>
      signal.throwIfAborted(),
    );
    return connection.localDescription?.sdp;
  }

  async #carry(key: string, channel: RTCDataChannel, signal: AbortSignal): Promise<void> {
    const { port1, port2 } = new MessageChannel();
    const pipe = pipeOfPort(port1);
    onAbort(signal, () => pipe.close());
    channel.binaryType = "arraybuffer";
    channel.onmessage = ({ data }) => {
      if (data instanceof ArrayBuffer && data.byteLength <= MAX_PACKET_SIZE) pipe.write(new Uint8Array(data));
    };
    pipe.read((bytes) => {
      if (channel.readyState === "open" && channel.bufferedAmount < MAX_BUFFERED_BYTES) channel.send(bytes);
    });
    await abortable(this.#parts.messenger.engine.attach(key, transfer(port2, [port2])), signal);
    await aborted(pipe.closed);
  }
}
