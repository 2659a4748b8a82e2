/**
 * Requests to GNUnet's file-sharing service.
 *
 *   SEARCH   options u32, type u32, anonymity u32, peer (32) or zeros, query (64), hashes of known results (64 each)
 *   REPLY    type u32, expiry u64, last sent u64, transmissions u32, respect u32, block
 *
 * A reply does not name its query, a miss is silent, and the only way to cancel a request is to close its connection.
 * The service can hold only so many of those, so requests travel in a few lanes. A lane that carries requests which
 * nobody wants any longer connects anew, and repeats the others.
 */
import { aborted, onAbort, scoped, sleep } from "../../async/abort.ts";
import { Backoff } from "../../async/backoff.ts";
import { every, SECOND, type Clock } from "../../async/clock.ts";
import { mapKey, type Bytes } from "../../bytes/bytes.ts";
import type { Reader } from "../../bytes/reader.ts";
import { Writer } from "../../bytes/writer.ts";
import type { Answer } from "../../files/gap/annex.ts";
import { MAX_TIME } from "../../files/exchange/messages.ts";
import { BLOCK_SIZE } from "../../formats/chk.ts";
import type { Codec } from "../../formats/codec.ts";
import { Connection, GnunetType } from "./connection.ts";

const Type = { search: 136, reply: 138 } as const;
const LOCAL_ONLY = 1;
const NO_PEER = new Uint8Array(32);

const LANES = 32;
/** So many hashes fit into one message. A request that has had them all ends. */
const MAX_RESULTS = 1000;
/** Requests that are given up together cost one new connection, and those that remain are not repeated too often. */
const CANCEL_DELAY = 2 * SECOND;
/** GNUnet looks into its own datastore only when a request arrives, and would miss what is published there later. */
const RELOOK_PERIOD = 10 * SECOND;
export const FIRST_RETRY = SECOND / 4;
export const LONGEST_RETRY = 5 * SECOND;

const CANCELLED = new Error("its requests were cancelled");

export interface Search {
  type: number;
  query: Bytes;
  anonymity: number;
  /** The public key of a peer that is said to have the block. At level 0, GNUnet asks it directly. */
  peer?: Bytes;
}

/** Returns whether it took the answer. One that it had no room for may come again. */
type Found = (answer: Answer) => boolean;

interface Request extends Search {
  found: Found;
  /** The hashes of its results so far. */
  known: Map<string, Bytes>;
}

interface Parts {
  path: string;
  codec: Codec;
  clock: Clock;
  /** Hears of each attempt to connect, with the error if it failed or the connection broke. */
  report: (error?: unknown) => void;
}

export class Searches {
  readonly #lanes: Lane[];

  constructor(parts: Parts, lifetime: AbortSignal) {
    this.#lanes = Array.from({ length: LANES }, () => new Lane(parts, lifetime));
  }

  get pending(): number {
    return this.#lanes.reduce((sum, lane) => sum + lane.pending, 0);
  }

  /** The quietest lane, for requests that will end together. */
  lane(): Lane {
    return this.#lanes.reduce((best, lane) => (lane.pending < best.pending ? lane : best));
  }
}

export class Lane {
  readonly #parts: Parts;
  readonly #lifetime: AbortSignal;
  readonly #byQuery = new Map<string, Set<Request>>();
  #pending = 0;
  #running = false;
  #connection: Connection | undefined;
  #cancelling = false;

  constructor(parts: Parts, lifetime: AbortSignal) {
    this.#parts = parts;
    this.#lifetime = lifetime;
  }

  get pending(): number {
    return this.#pending;
  }

  /**
   * Gives `found` each verified result once, and outlasts GNUnet's restarts. A request for a file's block ends with its
   * answer; any request ends when the returned function is called. The caller bounds how many it has.
   */
  ask(search: Search, found: Found): () => void {
    const request: Request = { ...search, found, known: new Map() };
    const key = mapKey(search.query);
    this.#byQuery.set(key, (this.#byQuery.get(key) ?? new Set<Request>()).add(request));
    this.#pending++;
    this.#send(request);
    // It ends only with the relay.
    if (!this.#running) this.#run().catch(() => undefined);
    return () => {
      if (this.#remove(request)) this.#cancelSoon();
    };
  }

  #remove(request: Request): boolean {
    const key = mapKey(request.query);
    const others = this.#byQuery.get(key);
    if (!others?.delete(request)) return false;
    if (others.size === 0) this.#byQuery.delete(key);
    this.#pending--;
    return true;
  }

  #cancelSoon(): void {
    const connection = this.#connection;
    if (!connection) return;
    if (this.#pending === 0) connection.close(CANCELLED);
    else if (!this.#cancelling) {
      this.#cancelling = true;
      onAbort(
        connection.closed,
        this.#parts.clock.after(CANCEL_DELAY, () => connection.close(CANCELLED)),
      );
    }
  }

  async #run(): Promise<void> {
    const { clock, report } = this.#parts;
    const backoff = new Backoff(FIRST_RETRY, LONGEST_RETRY);
    this.#running = true;
    while (this.#pending > 0) {
      const reason = await scoped(this.#lifetime, (signal) => this.#converse(signal)).catch(
        (error: unknown) => error,
      );
      this.#lifetime.throwIfAborted();
      if (reason === CANCELLED) backoff.reset();
      else {
        report(reason);
        await sleep(clock, backoff.next(), this.#lifetime);
      }
    }
    this.#running = false;
  }

  /** Resolves with why the connection closed. */
  async #converse(signal: AbortSignal): Promise<unknown> {
    const { path, clock, report } = this.#parts;
    const connection = await Connection.open(path, (type, body) => this.#receive(type, body), signal);
    const sendAll = (options: number) => {
      for (const requests of this.#byQuery.values()) for (const each of requests) this.#send(each, options);
    };
    const review = () => (this.#pending === 0 ? connection.close(CANCELLED) : sendAll(LOCAL_ONLY));
    [this.#connection, this.#cancelling] = [connection, false];
    report();
    sendAll(0);
    await aborted(connection.closed).finally(every(clock, RELOOK_PERIOD, review));
    this.#connection = undefined;
    return connection.closed.reason;
  }

  #send({ type, query, anonymity, peer = NO_PEER, known }: Request, options = 0): void {
    // At level 0, GNUnet turns to its DHT or the peer even for a request that is meant to stay on the machine.
    const level = options === LOCAL_ONLY ? Math.max(1, anonymity) : anonymity;
    const message = new Writer().u32(options).u32(type).u32(level);
    this.#connection?.send(Type.search, message.bytes(peer, query, ...known.values()).finish());
  }

  async #receive(messageType: number, body: Reader): Promise<void> {
    const { codec } = this.#parts;
    if (messageType !== Type.reply) throw body.error(`its type is ${messageType}, and not a reply's`);
    const isUBlock = body.u32() === GnunetType.ublock;
    const expiresAt = Math.min(Number(body.u64() / 1000n), MAX_TIME);
    body.bytes(16);
    const data = body.rest().slice();
    if (!isUBlock && data.length > BLOCK_SIZE) return;
    const [hash] = (await codec.hash([data])) as [Bytes];
    const query = isUBlock ? await codec.verifyUBlock(data) : hash;

    for (const request of [...((query && this.#byQuery.get(mapKey(query))) ?? [])]) {
      if (isUBlock !== (request.type === GnunetType.ublock) || request.known.has(mapKey(hash))) continue;
      if (!request.found({ data, expiresAt })) continue;
      request.known.set(mapKey(hash), hash);
      if (!isUBlock || request.known.size === MAX_RESULTS) this.#remove(request);
      if (request.known.size === MAX_RESULTS) this.#cancelSoon();
    }
  }
}
