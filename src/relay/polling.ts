/** The relay's end of long polling. `net/transports/polling.ts` describes the protocol. */
import { randomBytes } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import { finished } from "node:stream/promises";
import type { Logger, MultiaddrConnection } from "@libp2p/interface";
import { onAbort, within } from "../async/abort.ts";
import { SECOND, type Clock } from "../async/clock.ts";
import type { Bytes } from "../bytes/bytes.ts";
import { addressAt } from "../net/addresses.ts";
import { readAtMost } from "../net/platform.ts";
import { MAX_POLL_BYTES, PolledConnection } from "../net/transports/polling.ts";

/** Proxies give up on a request that stays unanswered for 30 seconds or so. */
const POLL_TIMEOUT = 20 * SECOND;
const ROUTE = /^\/poll(?:\/(\w+)(?:\/(end)|\?at=(\d{1,15})))?$/;

type Answer = [status: number, body?: Uint8Array | string];

export class PollingServer {
  readonly #clock: Clock;
  readonly #log: Logger;
  readonly #accept: (connection: MultiaddrConnection) => void;
  /** The gate bounds them, and libp2p ends those that never finish their handshake. Links end those that fall silent. */
  readonly #streams = new Map<string, PolledStream>();

  constructor(clock: Clock, log: Logger, accept: (connection: MultiaddrConnection) => void) {
    this.#clock = clock;
    this.#log = log;
    this.#accept = accept;
  }

  handle(request: IncomingMessage, response: ServerResponse, client: string): void {
    const headers = {
      "Content-Type": "application/octet-stream",
      "Cache-Control": "no-store",
      "Access-Control-Allow-Origin": "*",
    };
    this.#answer(request, client).then(
      ([status, body]) => response.writeHead(status, headers).end(body),
      () => response.destroy(),
    );
  }

  async #answer(request: IncomingMessage, client: string): Promise<Answer> {
    const route = ROUTE.exec(request.url ?? "");
    if (!route) return [404];
    const [, id, end, at] = route;
    if (request.method !== "POST" && (request.method !== "GET" || at === undefined)) return [405];
    if (id === undefined) return [200, this.#open(request, client)];

    const stream = this.#streams.get(id);
    if (!stream) return [404];
    if (end) stream.abort(new Error("the other side has left"));
    else if (request.method === "GET") return stream.poll(Number(at), this.#clock);
    else return stream.post(Number(at), request);
    return [204];
  }

  #open({ socket }: IncomingMessage, client: string): string {
    const id = randomBytes(16).toString("hex");
    const remoteAddr = addressAt(client, `/tcp/${socket.remotePort ?? 0}/http`);
    const stream = new PolledStream({ remoteAddr, direction: "inbound", log: this.#log });
    this.#streams.set(id, stream);
    stream.addEventListener("close", () => this.#streams.delete(id));
    this.#accept(stream);
    return id;
  }
}

class PolledStream extends PolledConnection {
  #poll = new AbortController();
  #post: IncomingMessage | undefined;

  /** A request that is repeated takes the place of the one before it, here and in `post`. */
  async poll(offset: number, clock: Clock): Promise<Answer> {
    if (!this.confirm(offset)) return [409];
    this.#poll.abort();
    const poll = (this.#poll = new AbortController());
    const release = onAbort(this.ended.signal, () => poll.abort());
    try {
      return [200, await within(clock, POLL_TIMEOUT, poll.signal, (signal) => this.nextBatch(signal))];
    } catch {
      return [this.ended.signal.aborted ? 404 : 204];
    } finally {
      release();
    }
  }

  async post(offset: number, request: IncomingMessage): Promise<Answer> {
    this.#post?.destroy();
    this.#post = request;
    const body = await readBody(request);
    this.#post = undefined;
    if (!body) return [413];
    if (offset > this.arrived) return [409];
    this.deliver(body.subarray(this.arrived - offset));
    return [204];
  }
}

/** Undefined if it is too large. It is read to its end all the same, or the answer would not reach its sender. */
async function readBody(request: IncomingMessage): Promise<Bytes | undefined> {
  try {
    return await readAtMost(request.iterator({ destroyOnReturn: false }), MAX_POLL_BYTES);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    await finished(request.resume());
    return undefined;
  }
}
