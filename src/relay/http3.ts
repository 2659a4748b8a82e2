import { within } from "../async/abort.ts";
import type { Clock } from "../async/clock.ts";
import { Turns } from "../async/turns.ts";
import type { Bytes } from "../bytes/bytes.ts";
import { addressAt } from "../net/addresses.ts";
import { HANDSHAKE_TIMEOUT, MAX_HANDSHAKES, type Internals } from "../net/node.ts";
import { acceptSession, WEBTRANSPORT_PATH } from "../net/transports/webtransport.ts";
import { makeCertificate, type Certificate } from "./certificate.ts";
import { plainAddress } from "./proxies.ts";
import type { IncomingSession, Quic, QuicServer } from "./quic.ts";

interface Parts {
  quic: Quic;
  libp2p: Internals;
  clock: Clock;
  host: string;
  port: number;
}

/**
 * The HTTP/3 communicator. It advertises the certificate that it serves together with the next one, so a HELLO from
 * before a rotation still works after it.
 */
export class Http3Listener {
  readonly #parts: Parts;
  readonly #lifetime = new AbortController();
  readonly #turns = new Turns();
  readonly #sessions = new Set<IncomingSession>();
  #certificates: { previous?: Certificate; current: Certificate; next: Certificate };
  #server: QuicServer | undefined;
  #handshakes = 0;

  static async start(parts: Parts): Promise<Http3Listener> {
    const now = parts.clock.now();
    const [current, next] = await Promise.all([makeCertificate(now), makeCertificate(now)]);
    const listener = new Http3Listener(parts, current, next);
    await listener.#listen();
    return listener;
  }

  private constructor(parts: Parts, current: Certificate, next: Certificate) {
    this.#parts = parts;
    this.#certificates = { current, next };
  }

  /** For the HELLO. */
  get hashes(): Bytes[] {
    return [this.#certificates.current.hash, this.#certificates.next.hash];
  }

  /**
   * Moves on to the next certificate. The library cannot change one under a socket, so the sessions are closed and
   * the port is bound anew; their peers are back within a second, and their transfers go on.
   */
  rotate(): Promise<void> {
    return this.#turns.take(async () => {
      const { current, next } = this.#certificates;
      const fresh = await makeCertificate(this.#parts.clock.now());
      await this.#unbind();
      this.#certificates = { previous: current, current: next, next: fresh };
      if (!this.#lifetime.signal.aborted) await this.#listen();
    });
  }

  close(): Promise<void> {
    this.#lifetime.abort();
    return this.#turns.take(() => this.#unbind());
  }

  async #listen(): Promise<void> {
    const { quic, host, port } = this.#parts;
    const server = (this.#server = await quic.listen(host, port, this.#certificates.current));
    const accept = async () => {
      for await (const session of server.sessions) void this.#accept(session);
    };
    // The stream of sessions only ever ends; the server's failures surface when it is bound.
    accept().catch(() => undefined);
  }

  async #unbind(): Promise<void> {
    const closed = [...this.#sessions].map((session) => {
      session.close();
      return session.closed;
    });
    // Peers should hear of it, rather than find out from the silence.
    const { signal } = new AbortController();
    await within(this.#parts.clock, 500, signal, () => Promise.allSettled(closed)).catch(() => undefined);
    await this.#server?.close();
    this.#server = undefined;
  }

  async #accept(session: IncomingSession): Promise<void> {
    const { libp2p, clock } = this.#parts;
    const forget = () => this.#sessions.delete(session);
    this.#sessions.add(session);
    session.closed.then(forget, forget);

    const { previous } = this.#certificates;
    const hashes = previous ? [previous.hash, ...this.hashes] : this.hashes;
    try {
      if (++this.#handshakes > MAX_HANDSHAKES || session.path !== WEBTRANSPORT_PATH)
        throw new Error("refused");
      const remoteAddr = addressAt(
        plainAddress(session.remoteAddress) ?? "0.0.0.0",
        `/udp/${session.remotePort}/quic-v1/webtransport`,
      );
      await within(clock, HANDSHAKE_TIMEOUT, this.#lifetime.signal, (signal) =>
        acceptSession(libp2p, { session, remoteAddr, hashes, signal }),
      );
    } catch {
      session.close();
    } finally {
      this.#handshakes--;
    }
  }
}
