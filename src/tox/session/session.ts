/**
 * net_crypto: one encrypted session with one peer.
 *
 *   cookie requesting ──cookie──▶ handshake sending ──handshake──▶ not confirmed ──data──▶ established
 *           └──────────────────────handshake──────────────────────────▲
 *
 * Each of the first three states repeats its packet once a second, and gives up after eight. Whoever is called
 * starts at the third. Both sides may call at once: a handshake is taken in any of those states.
 */
import { every, SECOND } from "../../async/clock.ts";
import { mapKey, type Bytes } from "../../bytes/bytes.ts";
import type { Reader } from "../../bytes/reader.ts";
import type { ToxContext } from "../context.ts";
import { KeyPair, NONCE_SIZE } from "../crypto.ts";
import { Data, packet } from "../packets.ts";
import { Cipher, type Segment } from "./cipher.ts";
import { ECHO_SIZE, type Handshake, type Handshakes, type PeerKeys } from "./handshake.ts";
import type { Outbox } from "./outbox.ts";
import { Stream } from "./stream.ts";

const MAX_TRIES = 8;

interface Attempt {
  packet: Bytes;
  tries: number;
}

type State =
  | ({ phase: "cookie-requesting"; echo: Bytes } & Attempt)
  | ({ phase: "handshake-sending" } & Attempt)
  | ({ phase: "not-confirmed"; cipher: Cipher } & Attempt)
  | { phase: "established"; cipher: Cipher; stream: Stream; since: number }
  | { phase: "closed" };

export interface SessionOwner {
  transmit(packet: Bytes): void;
  established(): void;
  data(data: Bytes): void;
  closed(): void;
}

export class Session {
  readonly #context: ToxContext;
  readonly #handshakes: Handshakes;
  readonly #peer: PeerKeys;
  readonly #owner: SessionOwner;
  readonly #keys: KeyPair;
  readonly #baseNonce: Bytes;
  readonly #stopTicking: () => void;
  /** The peer's session keys. One that was taken twice would have its nonces used again. */
  readonly #offered = new Set<string>();
  #state: State;

  /** Says nothing until it is told to `repeat`, or is given a handshake. */
  constructor(context: ToxContext, handshakes: Handshakes, peer: PeerKeys, owner: SessionOwner) {
    this.#context = context;
    this.#handshakes = handshakes;
    this.#peer = peer;
    this.#owner = owner;
    this.#keys = new KeyPair(context);
    this.#baseNonce = context.random(NONCE_SIZE);
    const echo = context.random(ECHO_SIZE);
    this.#state = {
      phase: "cookie-requesting",
      echo,
      packet: handshakes.cookieRequest(peer, echo),
      tries: 1,
    };
    this.#stopTicking = every(context.clock, SECOND, () => this.#tick());
  }

  get phase(): State["phase"] {
    return this.#state.phase;
  }

  /** Once it is established. */
  get outbox(): Outbox | undefined {
    return this.#state.phase === "established" ? this.#state.stream.outbox : undefined;
  }

  /** Whether the peer began a handshake after this session was up, and so must have lost it. */
  isOutdatedBy({ invitedAt }: Handshake): boolean {
    return this.#state.phase === "established" && invitedAt > this.#state.since;
  }

  /** Sends what the state calls for. Worth doing at once when a new way to the peer opens. */
  repeat(): void {
    const state = this.#state;
    if (state.phase === "established") state.stream.acknowledge();
    else if (state.phase !== "closed") this.#owner.transmit(state.packet);
    // Any data confirms the session to the peer, and an empty resend request is the least there is.
    if (state.phase === "not-confirmed")
      this.#owner.transmit(
        state.cipher.seal({ acknowledged: 0, number: 0, data: packet(Data.resendRequest) }),
      );
  }

  receiveCookie(response: Reader): void {
    if (this.#state.phase !== "cookie-requesting") return;
    const cookie = this.#handshakes.readCookieResponse(this.#peer, this.#state.echo, response);
    this.#enter({ phase: "handshake-sending", ...this.#attemptWith(cookie) });
  }

  receiveHandshake({ sessionKey, baseNonce, cookie }: Handshake): void {
    const state = this.#state;
    if (state.phase === "established" || state.phase === "closed") return;
    if (this.#offered.has(mapKey(sessionKey)) || this.#offered.size === MAX_TRIES) return;
    this.#offered.add(mapKey(sessionKey));
    const cipher = new Cipher(this.#keys.shared(sessionKey), this.#baseNonce, baseNonce);
    this.#enter({ phase: "not-confirmed", cipher, ...this.#attemptWith(cookie) });
  }

  /** Calls `authentic` if the packet is the peer's and is new, before acting on it. */
  receiveData(body: Reader, authentic: () => void): void {
    const state = this.#state;
    if (state.phase !== "not-confirmed" && state.phase !== "established") return;
    const segment = state.cipher.open(body);
    authentic();
    if (segment.data[0] === Data.kill) {
      this.#end();
      return;
    }
    const stream = state.phase === "established" ? state.stream : this.#establish(state.cipher);
    for (const data of stream.receive(segment)) if (this.phase === "established") this.#owner.data(data);
  }

  close(): void {
    if (this.#state.phase === "established") {
      this.#state.stream.acknowledge();
      this.#state.stream.sendUnnumbered(packet(Data.kill));
    }
    this.#end();
  }

  #attemptWith(cookie: Bytes): Attempt {
    const offer = { sessionKey: this.#keys.publicKey, baseNonce: this.#baseNonce };
    return { packet: this.#handshakes.handshake(this.#peer, cookie, offer), tries: 1 };
  }

  #establish(cipher: Cipher): Stream {
    const { clock } = this.#context;
    const stream = new Stream(clock, (segment: Segment) => this.#owner.transmit(cipher.seal(segment)));
    this.#enter({ phase: "established", cipher, stream, since: clock.now() });
    this.#owner.established();
    return stream;
  }

  #enter(state: State): void {
    this.#state = state;
    this.repeat();
  }

  #tick(): void {
    if ("tries" in this.#state && this.#state.tries++ === MAX_TRIES) this.#end();
    else this.repeat();
  }

  #end(): void {
    if (this.#state.phase === "closed") return;
    if (this.#state.phase === "established") this.#state.stream.close();
    this.#state = { phase: "closed" };
    this.#stopTicking();
    this.#owner.closed();
  }
}
