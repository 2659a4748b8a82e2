/** What Tox's own sockets carry: counted, held to the relay's bandwidths, and bounded while it waits to leave. */
import { onAbort } from "../../async/abort.ts";
import { concat, type Bytes } from "../../bytes/bytes.ts";
import type { Socket } from "../../tox/port.ts";
import type { Pipe } from "../../tox/tcp/wire.ts";
import type { Gate } from "../gate.ts";

/** Bytes are paid for after they have left, this many at a time, so that a conversation seldom waits behind files. */
const INSTALMENT_BYTES = 16 * 1024;
/** Datagrams cannot wait. They are dropped while this much is owed for earlier ones. */
const MAX_DATAGRAM_DEBT = 4 * INSTALMENT_BYTES;
/** What a chunk in a queue holds besides its bytes. */
const CHUNK_OVERHEAD = 192;

export class Traffic {
  sent = 0;
  received = 0;
  /** Datagrams. */
  refused = 0;
  readonly #gate: Pick<Gate, "charge">;
  readonly #lifetime: AbortSignal;

  constructor(gate: Pick<Gate, "charge">, lifetime: AbortSignal) {
    this.#gate = gate;
    this.#lifetime = lifetime;
  }

  /** A datagram's source can be forged, so they count towards no client's bandwidth. */
  socket(inner: Socket): Socket {
    const debt = { uncharged: 0, charged: 0 };
    onAbort(
      this.#lifetime,
      inner.received.on(({ datagram }) => (this.received += datagram.length)),
    );
    return {
      received: inner.received,
      send: (to, datagram) => {
        if (debt.charged >= MAX_DATAGRAM_DEBT) {
          this.refused++;
          return;
        }
        inner.send(to, datagram);
        this.sent += datagram.length;
        if ((debt.uncharged += datagram.length) < INSTALMENT_BYTES) return;
        const sent = debt.uncharged;
        debt.uncharged = 0;
        debt.charged += sent;
        const paid = () => (debt.charged -= sent);
        this.#gate.charge(undefined, { sent, received: 0 }, this.#lifetime).then(paid, paid);
      },
    };
  }

  /** What a client at `host` sends is charged to what it is sent next, so its own window slows it down. */
  pipe(inner: Pipe, host?: string): Pipe {
    const queue: Bytes[] = [];
    let debt = { sent: 0, received: 0 };
    let [queued, paying] = [0, false];
    const pay = async () => {
      const due = debt;
      [debt, paying] = [{ sent: 0, received: 0 }, true];
      await this.#gate.charge(host, due, inner.closed);
      paying = false;
      drain();
    };
    const drain = () => {
      const batch: Bytes[] = [];
      for (let chunk; (chunk = queue.shift());) {
        batch.push(chunk);
        queued -= chunk.length + CHUNK_OVERHEAD;
        this.sent += chunk.length;
        if ((debt.sent += chunk.length) >= INSTALMENT_BYTES) break;
      }
      const [first, second] = batch;
      if (first) inner.write(second ? concat(batch) : first);
      // It fails only when the pipe has closed.
      if (debt.sent + debt.received >= INSTALMENT_BYTES) pay().catch(() => undefined);
    };
    return {
      closed: inner.closed,
      close: () => inner.close(),
      backlog: () => queued + inner.backlog(),
      read: (receive) =>
        inner.read((chunk) => {
          this.received += chunk.length;
          debt.received += chunk.length;
          receive(chunk);
        }),
      write(bytes) {
        queue.push(bytes);
        queued += bytes.length + CHUNK_OVERHEAD;
        if (!paying) drain();
      },
    };
  }
}

/** Bounds what waits for clients that do not read. Beyond the bound, whoever is furthest behind is cut off. */
export class Backlogs {
  /** Connections. */
  refused = 0;
  readonly #most: number;
  /** Each pipe's backlog after its last write, which it has not exceeded since. */
  readonly #known = new Map<Pipe, number>();
  #total = 0;

  constructor(most: number) {
    this.#most = most;
  }

  watch(pipe: Pipe): Pipe {
    this.#known.set(pipe, 0);
    onAbort(pipe.closed, () => {
      this.#total -= this.#known.get(pipe) ?? 0;
      this.#known.delete(pipe);
    });
    const write = (bytes: Bytes) => {
      if (pipe.closed.aborted) return;
      pipe.write(bytes);
      this.#measure(pipe);
      if (this.#total > this.#most) this.#shed();
    };
    return { ...pipe, write };
  }

  #measure(pipe: Pipe): void {
    const [before, now] = [this.#known.get(pipe), pipe.backlog()];
    if (before === undefined) return;
    this.#known.set(pipe, now);
    this.#total += now - before;
  }

  /** Goes well below the bound, so that the next write does not start this again. */
  #shed(): void {
    for (const pipe of this.#known.keys()) this.#measure(pipe);
    for (const [pipe] of [...this.#known].sort(([, a], [, b]) => b - a)) {
      if (this.#total <= 0.9 * this.#most) return;
      this.refused++;
      pipe.close();
    }
  }
}
