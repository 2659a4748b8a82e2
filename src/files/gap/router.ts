/**
 * One peer's part in GAP. A query is answered from here or passed on as this peer's own, and a reply goes back to
 * whoever asked. The peer's user is an asker like any neighbour: past `ask`, no code can tell the two apart.
 */
import { onAbort, sleep } from "../../async/abort.ts";
import { BoundedMap } from "../../async/bounded-map.ts";
import { every, SECOND, type Clock } from "../../async/clock.ts";
import { Emitter } from "../../async/emitter.ts";
import { equal, type Bytes } from "../../bytes/bytes.ts";
import { ResultFilter } from "../../dht/bloom.ts";
import type { Codec } from "../../formats/codec.ts";
import { Account } from "./account.ts";
import type { Annex, Answer, Migrant, Query } from "./annex.ts";
import { Cover } from "./cover.ts";
import { drawnHops, provenHops } from "./hops.ts";
import { drawDelay, PRIORITY, TTL, type Random } from "./lots.ts";
import { Migration } from "./migration.ts";
import type { Neighbour, Wire } from "./neighbour.ts";
import { Outbox } from "./outbox.ts";
import { Pending, type Claim, type Entry } from "./pending.ts";
import { decodeFrame, nameOf, replyOf, type Ask, type Message, type Reply } from "./wire.ts";

/** Copies of one query that come by different ways arrive within this, and are merged. */
export const MERGE_TIME = SECOND;
/** An asker's repeats go on ever more rarely, which ends any loop that is slower than `MERGE_TIME`. */
export const REPEAT_GROWTH = 1.5;
const MAX_REPEAT_PAUSE = 15 * SECOND;
/** An answer from here waits about as long as one from a neighbour would take. */
const MEAN_ANSWER_DELAY = 60;
/** With less of its allowance left than this, an asker is a load, and pays for its priority. */
const LOW_ALLOWANCE = 1 / 4;
/** Looking a query up and passing it on once costs 1. */
const FURTHER_COPY_COST = 1 / 2;
/** No honest draw goes higher, in practice. A neighbour that could not pay this much sets no priority for others. */
const MAX_PRIORITY = 48;
const MAX_ACCOUNTS = 8192;

/** A verified block. `id` is its hash. */
export interface Found extends Answer {
  id: Bytes;
  /** Of this peer's own anonymous publications; otherwise absent. */
  level?: number;
}

export interface Sought extends Query {
  /** Whether the asker has yet to get the result with this hash. */
  lacks?: (id: Bytes) => boolean;
}

/** What a peer can answer from, and where it keeps others' blocks. */
export interface Stock {
  /** Answers to each query. Of a search's results it may leave some for when the asker has the others. */
  find(queries: readonly Sought[]): Promise<Found[][]>;
  /** Is offered every useful reply, whoever it was for. If this peer's own were left out, asking again would show it. */
  remember(query: Query, found: Found): void;
  /** Absent if there is no room for migrants. */
  shelter?: (migrant: Migrant, id: Bytes) => Promise<void>;
  /** Whether this peer will have nothing to do with a key: it neither answers nor forwards, and keeps nothing. */
  bars?: (key: Bytes) => boolean;
}

export interface RouterParts {
  stock: Stock;
  codec: Pick<Codec, "hash" | "verifyUBlock">;
  clock: Clock;
  random: Random;
  /** Whether this peer is a relay. */
  hub?: boolean;
}

interface Asker {
  /** Undefined for this peer's user. */
  readonly peer?: string;
  readonly account: Account;
  readonly outbox: Pick<Outbox, "holds"> & { reply(reply: Reply & Found, paid: number): boolean };
}

export class Router {
  /** Fires when neighbours come or go, and when there is more cover. */
  readonly changed = new Emitter();
  /** Fires with each answer to `ask`. */
  readonly answered = new Emitter<Reply & Found>();
  readonly neighbours = new Set<Neighbour>();
  readonly pending: Pending<Asker>;
  readonly backlog = { bytes: 0 };
  readonly cover: Cover;
  readonly migration: Migration;
  readonly #parts: RouterParts;
  readonly #lifetime: AbortSignal;
  readonly #user: Asker;
  readonly #annexes = new Set<Annex>();
  /** They outlast a connection, or dialling again would refill an allowance. */
  readonly #accounts = new BoundedMap<string, Account>(MAX_ACCOUNTS);

  constructor(parts: RouterParts, lifetime: AbortSignal) {
    const { clock, stock } = parts;
    this.#parts = parts;
    this.#lifetime = lifetime;
    this.pending = new Pending(clock);
    this.cover = new Cover(clock);
    const keep = async (migrant: Migrant, id: Bytes) => {
      await stock.shelter?.(migrant, id);
      for (const annex of this.#annexes) annex.migrated?.(migrant, id);
    };
    this.migration = new Migration({ ...parts, keep: stock.shelter && keep });
    const reply = (found: Reply & Found) => {
      this.answered.emit(found);
      return true;
    };
    this.#user = { account: new Account(clock), outbox: { holds: () => false, reply } };
    onAbort(
      lifetime,
      every(clock, SECOND, () => this.pending.sweep()),
    );
    onAbort(lifetime, () => this.pending.releaseAll(this.#user));
  }

  /** Until the returned function is called. */
  attach(annex: Annex): () => void {
    this.#annexes.add(annex);
    if (annex.migrated) this.migration.becomeOutlet();
    return () => this.#annexes.delete(annex);
  }

  /** The block with the hash `id`, if this peer still has it. */
  async held({ kind, key }: Query, id: Bytes): Promise<Bytes | undefined> {
    const lacks = (other: Bytes) => equal(other, id);
    const [found = []] = await this.#parts.stock.find([{ kind, key, lacks }]);
    return found.find((each) => lacks(each.id))?.data;
  }

  /** Makes a neighbour, until its wire closes. Returns the function that takes its frames. */
  connect(wire: Wire): (frame: Bytes) => Promise<void> {
    const { peer } = wire;
    const account = this.#accounts.get(peer) ?? new Account(this.#parts.clock);
    const outbox = new Outbox({ ...this.#parts, backlog: this.backlog }, (frame) => wire.send(frame));
    const neighbour: Neighbour = {
      peer,
      wire,
      account,
      outbox,
      get hub() {
        return wire.hub;
      },
    };
    this.#accounts.renew(peer, account);
    this.neighbours.add(neighbour);
    this.migration.join(neighbour);
    onAbort(wire.closed, () => {
      this.neighbours.delete(neighbour);
      this.pending.releaseAll(neighbour);
      outbox.close();
      this.changed.emit();
    });
    this.changed.emit();
    return (frame) => this.#receive(neighbour, frame);
  }

  /** Sends one round of a query of this peer's own. */
  ask({ kind, key }: Query, filter: Bytes): void {
    const { random } = this.#parts;
    const ask = { kind, key, filter, ttl: TTL.draw(random), priority: PRIORITY.draw(random) };
    const claim = this.#admit(this.#user, ask);
    if (claim) this.#forward(claim, ask, ask.ttl);
  }

  async #receive(from: Neighbour, frame: Bytes): Promise<void> {
    if (!this.neighbours.has(from)) return;
    let messages: Message[];
    try {
      messages = decodeFrame(frame);
    } catch {
      from.wire.accuse("malformed");
      return;
    }
    const asks = messages.flatMap((message) => (message.type === "query" ? message.ask : []));
    const work = messages.flatMap((message) => {
      if (message.type === "room") this.migration.widen(from, message.count);
      if (message.type === "outlet") this.migration.noteOutlet(from);
      if (message.type === "migrant") return this.#takeMigrant(from, message.migrant);
      return message.type === "reply" ? this.#takeReply(from, message.reply) : [];
    });
    await Promise.all([this.#takeAsks(from, asks), ...work]);
  }

  async #takeAsks(from: Neighbour, asks: Ask[]): Promise<void> {
    const { stock, clock, random } = this.#parts;
    // Each look-up can read megabytes of results, so a query that a frame repeats counts once.
    const distinct = new Map(asks.map((ask) => [nameOf(ask), ask]));
    const admitted = [...distinct.values()].flatMap((ask) => {
      const claim = this.#admit(from, ask);
      return claim ? { ask, claim } : [];
    });
    if (admitted.length === 0) return;
    const held = await stock.find(
      admitted.map(({ ask: { kind, key }, claim }) => ({ kind, key, lacks: (id) => isNews(claim, id) })),
    );

    const answers = admitted.flatMap(({ ask, claim }, index) => {
      // What lacks cover is treated as if it were not here.
      const found = (held[index] ?? []).filter(
        ({ id, level = 0 }) => isNews(claim, id) && this.cover.take(level, from.peer),
      );
      if (ask.kind !== "block" || found.length === 0) this.#forward(claim, ask, TTL.lower(ask.ttl, random));
      return found.map((each) => ({ claim, found: each }));
    });
    if (answers.length === 0) return;
    sleep(clock, drawDelay(MEAN_ANSWER_DELAY, random), from.wire.closed).then(
      () => {
        for (const { claim, found } of answers) this.#deliver(claim, found);
      },
      () => undefined,
    );
  }

  /** Enters a query in the table, if its asker can afford that. Returns the claim if there is more to do for it. */
  #admit(asker: Asker, ask: Ask): Claim<Asker> | undefined {
    const { account } = asker;
    const name = nameOf(ask);
    if (asker.outbox.holds(name) || this.#parts.stock.bars?.(ask.key)) return undefined;
    const loaded = account.allowance < LOW_ALLOWANCE || this.pending.isCrowded(asker);
    const paid = loaded ? account.spend(ask.priority) : 0;
    const merged =
      ask.kind === "block" && (this.pending.get(name)?.quietUntil ?? 0) > this.#parts.clock.now();
    const charged = !merged && account.charge(1);
    if (!merged && !charged && paid === 0) return undefined;

    const claim = this.pending.claim(asker, ask);
    claim.paid = Math.max(claim.paid, paid);
    claim.charged += Number(charged);
    // A copy, since results are added to it. The filter that goes on stays as it came, and tells nothing of this peer.
    if (ask.kind !== "block") claim.filter = new ResultFilter(ask.filter.slice());
    return merged ? undefined : claim;
  }

  /** A query with no `ttl` left goes on only where answers have been coming from, and starts its count again. */
  #forward(claim: Claim<Asker>, ask: Ask, ttl: number | undefined): void {
    if (!this.pending.isOpen(claim)) return;
    const { clock, random } = this.#parts;
    const { entry, asker } = claim;
    const now = clock.now();
    this.#seekElsewhere(entry);
    if (Math.max(entry.quietUntil, claim.quietUntil) > now) return;

    const candidates = [...this.neighbours].filter(({ peer }) => peer !== asker.peer);
    const proven = ask.kind === "block" ? provenHops(candidates, asker.account, random) : [];
    const explores = ttl !== undefined && (proven.length === 0 || entry.asked.size > 0);
    const drawn = explores ? drawnHops(candidates, asker.account, entry.asked, random) : [];
    const hops = new Set([...proven, ...drawn]);
    if (hops.size === 0) return;

    const onward = { ...ask, ttl: ttl ?? TTL.draw(random), priority: this.#priorityOf(claim, ask) };
    const cost = (hops.size - 1) * FURTHER_COPY_COST;
    if (asker.account.charge(cost)) claim.charged += cost;
    // This peer's own query, come round again, is no cover.
    if (asker.peer !== undefined && !entry.claims.has(this.#user)) this.cover.add(asker.peer);
    for (const { peer, outbox } of hops) {
      entry.asked.set(peer, onward.priority);
      outbox.ask(onward);
    }
    entry.quietUntil = now + MERGE_TIME;
    claim.quietUntil = now + Math.min(MAX_REPEAT_PAUSE, MERGE_TIME * REPEAT_GROWTH ** claim.rounds++);
    this.changed.emit();
  }

  /** This peer pays for what it offers, so it offers nothing for a load that brought nothing in. */
  #priorityOf({ asker: { account }, paid }: Claim<Asker>, { priority }: Ask): number {
    const { random } = this.#parts;
    if (account.allowance < LOW_ALLOWANCE && paid === 0) return 0;
    const credible = account.respect >= MAX_PRIORITY && priority <= MAX_PRIORITY;
    return (credible ? PRIORITY.lower(priority, random) : undefined) ?? PRIORITY.draw(random);
  }

  #seekElsewhere(entry: Entry<Asker>): void {
    if (entry.sought || this.#annexes.size === 0) return;
    const { signal } = (entry.sought = new AbortController());
    const take = async (answer: Answer) => {
      const id = await this.#verify({ ...entry.query, ...answer });
      if (id && !signal.aborted) this.#settle(entry, { ...answer, id });
    };
    // The codec fails only when the peer is stopping.
    for (const annex of this.#annexes)
      annex.seek(entry.query, (answer) => void take(answer).catch(() => undefined), signal);
  }

  async #takeReply(from: Neighbour, reply: Reply): Promise<void> {
    const entry = this.pending.get(nameOf(reply));
    const offered = entry?.asked.get(from.peer);
    // Another neighbour was quicker, or nobody asked. Either way it is not worth checking.
    if (!entry || offered === undefined) return;
    const id = await this.#verify(reply);
    if (!id) from.wire.accuse("forged");
    else if (this.#settle(entry, { id, data: reply.data, expiresAt: reply.expiresAt }, from.peer)) {
      from.account.earn(1 + offered);
      // Anyone can make any number of results for a keyword, so the priority is paid out once.
      entry.asked.set(from.peer, 0);
    }
  }

  /** Gives an answer to all who wait for it, and says whether anyone did. */
  #settle(entry: Entry<Asker>, found: Found, by?: string): boolean {
    // A file's block is what its hash says whatever its expiry, which limits only how long it is kept.
    if (entry.query.kind !== "block" && found.expiresAt <= this.#parts.clock.now()) return false;
    const waiting = [...entry.claims.values()].filter((claim) => isNews(claim, found.id));
    for (const claim of waiting) {
      if (by !== undefined && by === claim.asker.peer) {
        if (entry.query.kind === "block") this.pending.release(claim);
        continue;
      }
      if (by !== undefined) claim.asker.account.answeredBy(by);
      this.#deliver(claim, found);
    }
    if (waiting.length > 0) this.#parts.stock.remember(entry.query, found);
    return waiting.length > 0;
  }

  #deliver(claim: Claim<Asker>, found: Found): void {
    const { entry, asker, filter } = claim;
    if (!this.pending.isOpen(claim) || !isNews(claim, found.id)) return;
    // It may have been barred since it was asked for.
    if (this.#parts.stock.bars?.(entry.query.key)) return;
    if (filter) filter.add(filter.mutate(found.id));
    else this.pending.release(claim);
    if (!asker.outbox.reply({ ...entry.query, ...found }, claim.paid)) return;
    asker.account.refund(claim.charged);
    claim.charged = 0;
  }

  async #takeMigrant(from: Neighbour, migrant: Migrant): Promise<void> {
    const id = this.migration.admit(from) && (await this.#verify(replyOf(migrant)));
    if (!id) {
      from.wire.accuse(id === false ? "malformed" : "forged");
      return;
    }
    if (this.#lifetime.aborted) return;
    if (this.#parts.stock.bars?.(migrant.key)) {
      this.migration.makeRoom(from);
      return;
    }
    // It rejects when the neighbour leaves. Until it ends, the migrant takes up room that the neighbour was granted.
    this.migration.take(from, migrant, id).catch(() => undefined);
  }

  /** The block's hash, if it answers its query. */
  async #verify({ kind, key, data }: Reply): Promise<Bytes | undefined> {
    const { codec } = this.#parts;
    const [id] = await codec.hash([data]);
    const answers = kind === "block" ? id : await codec.verifyUBlock(data);
    return answers && equal(answers, key) ? id : undefined;
  }
}

function isNews({ filter }: Claim<Asker>, id: Bytes): boolean {
  return !filter?.has(filter.mutate(id));
}
