/**
 * GNUnet's datastore. Every request gets one reply, in order.
 *
 *   PUT, REMOVE, DATA   reservation u32, length u32, type u32, priority u32, anonymity u32, replication u32,
 *                       0 u32, row id u64, expiry u64, query (64), block
 *   GET KEY             type u32, least row id u64, random u32, query (64)     →  DATA or DATA END
 *   STATUS              status i32, least expiry u64, text or nothing          ←  PUT and REMOVE
 */
import { onAbort } from "../../async/abort.ts";
import { MINUTE, type Clock } from "../../async/clock.ts";
import { equal, type Bytes } from "../../bytes/bytes.ts";
import type { Reader } from "../../bytes/reader.ts";
import { Writer } from "../../bytes/writer.ts";
import { toError } from "../../errors/error.ts";
import { HASH_SIZE } from "../../formats/chk.ts";
import { Connection } from "./connection.ts";

const Type = { status: 94, put: 95, data: 100, dataEnd: 101, remove: 102, getKey: 104 } as const;
/** It may be rebuilding its index, or waiting for a disk. */
const SILENCE_LIMIT = MINUTE;

export interface Row {
  type: number;
  query: Bytes;
  data: Bytes;
  /** Microseconds since 1970. */
  expiry: bigint;
}

export interface Terms {
  priority: number;
  anonymity: number;
  replication: number;
}

const NO_TERMS: Terms = { priority: 0, anonymity: 0, replication: 0 };

interface Reply {
  type: number;
  body: Reader;
}

export class Datastore {
  readonly #connection: Connection;
  readonly #awaited: PromiseWithResolvers<Reply>[];
  readonly #clock: Clock;

  static async open(path: string, clock: Clock, owner: AbortSignal): Promise<Datastore> {
    const awaited: PromiseWithResolvers<Reply>[] = [];
    const receive = (type: number, body: Reader) => {
      const reply = awaited.shift();
      if (!reply) throw body.error("it was not asked for");
      reply.resolve({ type, body });
    };
    return new Datastore(await Connection.open(path, receive, owner), awaited, clock);
  }

  private constructor(connection: Connection, awaited: PromiseWithResolvers<Reply>[], clock: Clock) {
    this.#connection = connection;
    this.#awaited = awaited;
    this.#clock = clock;
    onAbort(this.closed, () => {
      for (const reply of awaited.splice(0)) reply.reject(toError(this.closed.reason));
    });
  }

  get closed(): AbortSignal {
    return this.#connection.closed;
  }

  close(reason: Error): void {
    this.#connection.close(reason);
  }

  /** A row that is there already keeps the later expiry, and adds this priority and replication to its own. */
  async put(row: Row, terms = NO_TERMS): Promise<void> {
    const { body } = await this.#call(Type.put, encodeRow(row, terms), Type.status);
    const failed = body.u32() >= 2 ** 31;
    body.u64();
    if (failed)
      throw new Error(`GNUnet refused a block: ${body.remaining > 0 ? body.cString() : "no reason"}`);
  }

  async remove(row: Row): Promise<void> {
    await this.#call(Type.remove, encodeRow(row, NO_TERMS), Type.status);
  }

  /** The row with this `data`. Without it, the first under the query, which for a file's block is the only one. */
  async find({
    type,
    query,
    data,
  }: Pick<Row, "type" | "query"> & { data?: Bytes }): Promise<Row | undefined> {
    for (let next = 0n; ;) {
      const request = new Writer().u32(type).u64(next).u32(0).bytes(query).finish();
      const reply = await this.#call(Type.getKey, request, Type.data, Type.dataEnd);
      if (reply.type === Type.dataEnd) return undefined;
      const { body } = reply;
      body.bytes(7 * 4);
      const [id, expiry] = [body.u64(), body.u64()];
      if (id < next || !equal(body.bytes(HASH_SIZE), query)) throw body.error("it holds another row");
      const row = { type, query, data: body.rest(), expiry };
      if (!data || equal(data, row.data)) return row;
      next = id + 1n;
    }
  }

  async #call(type: number, body: Bytes, ...expected: number[]): Promise<Reply> {
    this.closed.throwIfAborted();
    const awaited = Promise.withResolvers<Reply>();
    this.#awaited.push(awaited);
    this.#connection.send(type, body);
    const giveUp = () => this.#connection.close(new Error("GNUnet's datastore has stopped answering"));
    const reply = await awaited.promise.finally(this.#clock.after(SILENCE_LIMIT, giveUp));
    if (expected.includes(reply.type)) return reply;
    const error = reply.body.error(`its type is ${reply.type}, which the datastore does not send here`);
    this.#connection.close(error);
    throw error;
  }
}

function encodeRow({ type, query, data, expiry }: Row, { priority, anonymity, replication }: Terms): Bytes {
  const head = new Writer().u32(0).u32(data.length).u32(type).u32(priority).u32(anonymity).u32(replication);
  return head.u32(0).u64(0).u64(expiry).bytes(query, data).finish();
}
