/**
 * A byte stream over plain HTTP requests, in the manner of GNUnet's HTTP communicator, for proxies that pass neither
 * UDP nor upgrades. Noise runs inside it, so the id protects nothing but the stream's continuity.
 *
 *   POST poll            opens a stream; the answer is its id
 *   POST poll/ID?at=N    carries the client's bytes from offset N
 *   GET  poll/ID?at=N    confirms the relay's bytes before N, and waits for more; 204 if none came
 *   POST poll/ID/end
 *
 * One GET and one POST are under way at a time. Offsets make both safe to repeat when a proxy cuts them off.
 */
import type { Logger, MultiaddrConnection } from "@libp2p/interface";
import { AbstractMultiaddrConnection, type SendResult } from "@libp2p/utils";
import type { Multiaddr } from "@multiformats/multiaddr";
import { Uint8ArrayList } from "uint8arraylist";
import { sleep } from "../../async/abort.ts";
import { SECOND, type Clock } from "../../async/clock.ts";
import { Emitter } from "../../async/emitter.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { toError } from "../../errors/error.ts";
import { beneath, type Destination, type Platform } from "../platform.ts";

/** In either direction. Proxies commonly refuse bodies of a megabyte. */
export const MAX_POLL_BYTES = 768 * 1024;
/** Unconfirmed bytes above which senders are made to wait. */
const HIGH_WATER_BYTES = 2 * MAX_POLL_BYTES;
const RETRY_DELAYS = [0, SECOND / 4, SECOND];

/** What both ends share: bytes stay queued until the other end has confirmed them. */
export abstract class PolledConnection extends AbstractMultiaddrConnection {
  /** The offset of the first unconfirmed byte, and of the next byte to arrive. */
  protected confirmed = 0;
  protected arrived = 0;
  protected readonly ended = new AbortController();
  readonly #unconfirmed = new Uint8ArrayList();
  readonly #queued = new Emitter();

  protected async nextBatch(signal: AbortSignal): Promise<Bytes> {
    await this.#queued.until(() => this.#unconfirmed.length > 0, signal);
    return this.#unconfirmed.subarray(0, Math.min(MAX_POLL_BYTES, this.#unconfirmed.length)) as Bytes;
  }

  /** Whether `offset` lies within what is queued. */
  protected confirm(offset: number): boolean {
    if (offset < this.confirmed || offset > this.confirmed + this.#unconfirmed.length) return false;
    this.#unconfirmed.consume(offset - this.confirmed);
    this.confirmed = offset;
    if (this.writableNeedsDrain && this.#unconfirmed.length < HIGH_WATER_BYTES)
      this.safeDispatchEvent("drain");
    return true;
  }

  protected deliver(bytes: Uint8Array): void {
    this.arrived += bytes.length;
    this.onData(bytes);
  }

  sendData(data: Uint8ArrayList): SendResult {
    this.#unconfirmed.append(data);
    this.#queued.emit();
    return { sentBytes: data.length, canSendMore: this.#unconfirmed.length < HIGH_WATER_BYTES };
  }

  sendClose(): Promise<void> {
    this.sendReset();
    return Promise.resolve();
  }

  sendReset(): void {
    this.ended.abort();
  }

  sendPause(): void {
    // Request windows bound what arrives.
  }

  sendResume(): void {
    // It never paused.
  }
}

interface Parts {
  platform: Platform;
  clock: Clock;
  remoteAddr: Multiaddr;
  log: Logger;
}

export async function connectPolling(
  relay: Destination,
  parts: Parts,
  signal: AbortSignal,
): Promise<MultiaddrConnection> {
  const request = { body: new Uint8Array(), maxBytes: MAX_POLL_BYTES, signal };
  const { status, body } = await parts.platform.request(beneath(relay, "poll"), request);
  const id = new TextDecoder().decode(body);
  if (status !== 200) throw new Error(`it answered with HTTP status ${status}`);
  if (!/^\w{16,64}$/.test(id)) throw new Error("something other than a relay answered");
  return new PollingClient((suffix) => beneath(relay, `poll/${id}${suffix}`), parts);
}

class PollingClient extends PolledConnection {
  readonly #at: (suffix: string) => Destination;
  readonly #parts: Parts;

  constructor(at: (suffix: string) => Destination, parts: Parts) {
    super({ remoteAddr: parts.remoteAddr, log: parts.log, direction: "outbound" });
    this.#at = at;
    this.#parts = parts;
    Promise.all([this.#sendForever(), this.#receiveForever()]).catch((error: unknown) =>
      this.abort(toError(error)),
    );
  }

  override sendReset(): void {
    super.sendReset();
    const request = { body: new Uint8Array(), maxBytes: 1024, signal: AbortSignal.timeout(5 * SECOND) };
    // A courtesy: without it the relay notices the silence.
    this.#parts.platform.request(this.#at("/end"), request).catch(() => undefined);
  }

  async #sendForever(): Promise<never> {
    for (;;) {
      const batch = await this.nextBatch(this.ended.signal);
      await this.#request(this.confirmed, batch);
      this.confirm(this.confirmed + batch.length);
    }
  }

  async #receiveForever(): Promise<never> {
    for (;;) this.deliver(await this.#request(this.arrived));
  }

  /** Repeats a request that the network or a proxy lost. A refusal by the relay is final. */
  async #request(offset: number, body?: Bytes): Promise<Bytes> {
    const { platform, clock } = this.#parts;
    const { signal } = this.ended;
    let failure: unknown;
    for (const delay of RETRY_DELAYS) {
      if (delay > 0) await sleep(clock, delay, signal);
      const answer = await platform
        .request(this.#at(`?at=${offset}`), { body, maxBytes: MAX_POLL_BYTES, signal })
        .catch((error: unknown) => void (failure = error));
      if (!answer) continue;
      if (answer.status === 200 || answer.status === 204) return answer.body;
      failure = new Error(`it answered with HTTP status ${answer.status}`);
      if (answer.status < 500 && answer.status !== 408) break;
    }
    throw toError(failure);
  }
}
