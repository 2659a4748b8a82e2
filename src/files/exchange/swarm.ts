import { onAbort } from "../../async/abort.ts";
import { MINUTE, type Clock } from "../../async/clock.ts";
import { mapKey, type Bytes } from "../../bytes/bytes.ts";
import { toError } from "../../errors/error.ts";
import type { Route } from "../views.ts";
import { sizeOf, type Answer } from "./messages.ts";
import type { Session } from "./session.ts";
import { Window } from "./window.ts";

/** When this few blocks are left, an idle source is asked for what a busy one still owes. */
const ENDGAME_BLOCKS = 32;
/** A source that owes blocks and sends none for this long is given up. */
const SILENCE_LIMIT = MINUTE;
/** Two full windows. What was preferred longest ago goes back to its place in the queue. */
const MAX_PREFERRED_BLOCKS = 512;

export interface Source {
  session: Session;
  route: Route;
  /** In milliseconds. */
  roundTrip: () => number;
  /** Bytes per second that have lately arrived on its link. */
  linkRate?: () => number;
}

interface Member extends Source {
  window: Window;
  /** Requests past their deadline. While there are any, the source is asked for nothing new. */
  overdue: number;
  /** What it has said it lacks, since it last offered more. */
  lacking: WeakSet<Want>;
  owed: Set<Want>;
  lastHeard: number;
  useful: boolean;
}

interface Want {
  query: Bytes;
  block: PromiseWithResolvers<Bytes>;
  /** The requests for it that are in flight and not overdue. */
  promised: number;
}

/** Spreads one download's requests over its sources. Only answers drive it; timers merely notice silence. */
export class Swarm {
  readonly #clock: Clock;
  readonly #signal: AbortSignal;
  readonly #onBlock: (route: Route, bytes: number) => void;
  readonly #members = new Set<Member>();
  /** In the order they were asked for. */
  readonly #wants = new Map<string, Want>();
  /** The keys of blocks that are asked for before any other, most urgent first. */
  #preferred = new Set<string>();
  #finishing = false;

  /** `onBlock` hears of each block once, however many sources send it. */
  constructor(clock: Clock, signal: AbortSignal, onBlock: (route: Route, bytes: number) => void) {
    this.#clock = clock;
    this.#signal = signal;
    this.#onBlock = onBlock;
    onAbort(signal, () => {
      for (const want of this.#wants.values()) want.block.reject(signal.reason);
      this.#wants.clear();
    });
  }

  /** The routes of the sources whose last answer held something. */
  get routes(): Route[] {
    return [...this.#members]
      .filter((member) => member.useful && member.overdue === 0)
      .map(({ route }) => route);
  }

  get awaitingAnswer(): boolean {
    return [...this.#members].some((member) => member.owed.size > 0);
  }

  /** Uses a source until its session closes. */
  add(source: Source): void {
    const member: Member = {
      ...source,
      window: new Window(this.#clock, source.roundTrip, source.linkRate),
      overdue: 0,
      lacking: new WeakSet(),
      owed: new Set(),
      lastHeard: 0,
      useful: false,
    };
    this.#members.add(member);
    source.session.offered.on(() => {
      member.lacking = new WeakSet();
      this.#dispatch();
    });
    onAbort(source.session.closed, () => this.#members.delete(member));
    this.#dispatch();
  }

  /** Each resolves with its verified block, however long it takes to find. The caller bounds how many it awaits. */
  fetch(queries: readonly Bytes[]): Promise<Bytes>[] {
    this.#signal.throwIfAborted();
    const blocks = queries.map((query) => {
      const key = mapKey(query);
      const want = this.#wants.get(key) ?? { query, block: Promise.withResolvers<Bytes>(), promised: 0 };
      this.#wants.set(key, want);
      return want.block.promise;
    });
    this.#dispatch();
    return blocks;
  }

  /** Puts blocks at the head of the queue, whether they are wanted already or will be. */
  prefer(queries: readonly Bytes[]): void {
    this.#preferred = new Set([...queries.map(mapKey), ...this.#preferred].slice(0, MAX_PREFERRED_BLOCKS));
  }

  /** Says that the file's last blocks have been asked for, or are about to be. */
  finish(): void {
    this.#finishing = true;
    this.#dispatch();
  }

  /** Sources take turns, one request each, until their windows are full or nothing is left to ask. */
  #dispatch(): void {
    for (let asked = true; asked;) {
      asked = false;
      for (const member of this.#members) {
        const wants = this.#choose(member);
        if (wants.length === 0) continue;
        asked = true;
        void this.#ask(member, wants);
      }
    }
  }

  #choose(member: Member): Want[] {
    const state = member.session.offer?.state;
    const limit = member.window.nextBatch;
    if ((state !== "partial" && state !== "complete") || member.overdue > 0 || limit === 0) return [];

    const endgame = this.#finishing && this.#wants.size <= ENDGAME_BLOCKS && member.owed.size === 0;
    const chosen: Want[] = [];
    for (const want of this.#queue()) {
      if (want.promised > (endgame ? 1 : 0) || member.owed.has(want) || member.lacking.has(want)) continue;
      if (chosen.push(want) === limit) break;
    }
    return chosen;
  }

  *#queue(): Generator<Want, void> {
    for (const key of this.#preferred) {
      const want = this.#wants.get(key);
      if (want) yield want;
    }
    for (const [key, want] of this.#wants) if (!this.#preferred.has(key)) yield want;
  }

  async #ask(member: Member, wants: Want[]): Promise<void> {
    // An offer that overtakes the answer replaces this set, and so voids what the answer says is absent.
    const { lacking } = member;
    const settle = this.#promise(member, wants);
    let blocks: Answer = [];
    try {
      blocks = await member.session.request(wants.map(({ query }) => query));
    } catch (error) {
      member.session.close(toError(error));
    }
    settle();
    member.window.answered(wants.length, sizeOf(blocks));
    member.lastHeard = this.#clock.now();
    member.useful = blocks.some(Boolean);

    for (const [index, want] of wants.entries()) {
      const block = blocks[index];
      const key = mapKey(want.query);
      if (!block) lacking.add(want);
      else if (this.#wants.get(key) === want) {
        this.#wants.delete(key);
        this.#onBlock(member.route, block.length);
        want.block.resolve(block);
      }
    }
    this.#dispatch();
  }

  /** Books a request against its source and watches its deadline, until the returned function is called. */
  #promise(member: Member, wants: Want[]): () => void {
    if (member.owed.size === 0) member.lastHeard = this.#clock.now();
    member.window.sent(wants.length);
    for (const want of wants) {
      want.promised++;
      member.owed.add(want);
    }

    let overdue = false;
    const watchSilence = () => {
      const left = member.lastHeard + SILENCE_LIMIT - this.#clock.now();
      if (left > 0) cancel = this.#clock.after(left, watchSilence);
      else member.session.close(new Error("the source stopped answering"));
    };
    let cancel = this.#clock.after(member.window.deadline, () => {
      overdue = true;
      member.overdue++;
      for (const want of wants) want.promised--;
      watchSilence();
      this.#dispatch();
    });

    return () => {
      cancel();
      if (overdue) member.overdue--;
      for (const want of wants) {
        if (!overdue) want.promised--;
        member.owed.delete(want);
      }
    };
  }
}
