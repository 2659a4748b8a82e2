import { aborted, onAbort } from "../../async/abort.ts";
import { every, SECOND, systemClock } from "../../async/clock.ts";
import type { Locks } from "../../files/context.ts";
import { localBackend, remoteBackend, type Backend } from "./backend.ts";
import { serveTab } from "./host.ts";
import {
  COMMON_CHANNEL,
  LEADER_LOCK,
  moved,
  presenceLock,
  type Announcement,
  type TabApi,
  type TabSnapshot,
} from "./wire.ts";

const ASKING_PERIOD = SECOND;
/** A leader answers on a message and not on a timer, so only one that is frozen or hung stays silent this long. */
const UNANSWERED_LIMIT = 6;

export interface RunningPeer {
  peer: TabApi;
  /** Resolves if a new peer should take its place. */
  spent: Promise<unknown>;
  stop(): Promise<void>;
}

export interface Events {
  start(locks: Locks): Promise<RunningPeer>;
  backend(backend: Backend): void;
  snapshot(snapshot: TabSnapshot): void;
  company(leading: boolean, otherTabs: number): void;
}

/** This tab's part among the others: a view while another leads, and the leader when its turn comes. */
export class Tab {
  readonly #id = crypto.randomUUID();
  readonly #channel = new BroadcastChannel(COMMON_CHANNEL);
  readonly #events: Events;
  #term = 0;

  constructor(events: Events) {
    this.#events = events;
  }

  /** Runs for as long as the page lives, and rejects if the peer cannot start here. */
  async run(): Promise<never> {
    const present = Promise.withResolvers<undefined>();
    void navigator.locks.request(presenceLock(this.#id), () => {
      present.resolve(undefined);
      return new Promise(() => undefined);
    });
    await present.promise;
    for (let steal = false; ;) steal = await this.#seekLead(steal);
  }

  /** Is a view until the lock is granted, and then leads. Resolves with whether the leader has fallen silent. */
  async #seekLead(steal: boolean): Promise<boolean> {
    const [watching, silent, leading] = [new AbortController(), new AbortController(), new AbortController()];
    let led: Promise<void> | undefined;
    if (!steal) this.#watch(watching.signal, () => silent.abort());
    const request = navigator.locks.request(
      LEADER_LOCK,
      steal ? { steal } : { signal: silent.signal },
      () => {
        watching.abort(moved());
        led = this.#lead(leading);
        return aborted(leading.signal);
      },
    );
    // It rejects when this tab gives up waiting, and when another has taken the lock from it.
    await request.catch(() => undefined);
    watching.abort(moved());
    leading.abort(moved());
    await led;
    return silent.signal.aborted && !led;
  }

  #watch(signal: AbortSignal, onSilence: () => void): void {
    let unanswered = 0;
    let leader: { term: number; lost: AbortController } | undefined;
    const ask = () => this.#channel.postMessage({ kind: "ask", tab: this.#id } satisfies Announcement);
    onAbort(signal, () => leader?.lost.abort(moved()));
    this.#hear(signal, (message) => {
      if (message.kind !== "state" || message.term < this.#term) return;
      const { term, snapshot } = message;
      [this.#term, unanswered] = [term, 0];
      if (leader && leader.term !== term) leader.lost.abort(moved());
      if (!snapshot) return;
      this.#events.snapshot(snapshot);
      if (leader?.term === term) return;
      leader = { term, lost: new AbortController() };
      this.#events.company(false, 1);
      void this.#greet(term, leader.lost.signal, ask);
    });
    // A hidden view's timers are throttled, and nobody is waiting for it.
    const check = () => (document.hidden ? undefined : ++unanswered > UNANSWERED_LIMIT ? onSilence() : ask());
    onAbort(signal, every(systemClock, ASKING_PERIOD, check));
    ask();
  }

  /** A new leader may have shown its state before it knew of this tab, and is listening for calls once it says so. */
  async #greet(term: number, lost: AbortSignal, ask: () => void): Promise<void> {
    const heard = Promise.withResolvers<undefined>();
    this.#hear(lost, (message) => {
      if (message.kind === "state" && message.term === term && message.answering === this.#id)
        heard.resolve(undefined);
    });
    ask();
    await Promise.race([heard.promise, aborted(lost)]);
    if (!lost.aborted) this.#events.backend(remoteBackend(term, this.#id, lost));
  }

  async #lead(leading: AbortController): Promise<void> {
    const { signal } = leading;
    const term = (this.#term = Math.max(Date.now(), this.#term + 1));
    const views = new Set<string>();
    const state: { peer?: TabApi; snapshot?: TabSnapshot } = {};
    const show = (answering?: string) =>
      this.#channel.postMessage({
        kind: "state",
        term,
        snapshot: state.snapshot,
        answering,
      } satisfies Announcement);
    const admit = async (peer: TabApi, tab: string) => {
      this.#events.company(true, views.add(tab).size);
      await serveTab(peer, term, tab, signal);
      views.delete(tab);
      if (!signal.aborted) this.#events.company(true, views.size);
    };
    this.#hear(signal, (message) => {
      if (message.kind !== "ask") return;
      if (state.peer && !views.has(message.tab)) void admit(state.peer, message.tab);
      show(message.tab);
    });
    // Alone, it keeps what it cannot store, such as a file that it is encrypting.
    document.addEventListener("freeze", () => views.size > 0 && leading.abort(moved()), { signal });
    show();

    // The locks of a frozen leader would never be freed, so each term has its own.
    const locks: Locks = {
      request: (name, options, work) => navigator.locks.request(`veldt/${term}/${name}`, options, work),
    };
    const running = await this.#events.start(locks).catch((error: unknown) => {
      leading.abort();
      throw error;
    });
    if (!signal.aborted) {
      state.peer = running.peer;
      const stopWatching = running.peer.watch((snapshot) => {
        this.#events.snapshot((state.snapshot = snapshot));
        if (views.size > 0) show();
      });
      onAbort(signal, stopWatching);
      void running.spent.then(() => leading.abort(moved()));
      this.#events.company(true, 0);
      this.#events.backend(localBackend(running.peer, signal));
      show();
    }
    await aborted(signal);
    await running.stop();
  }

  #hear(signal: AbortSignal, listener: (message: Announcement) => void): void {
    this.#channel.addEventListener("message", ({ data }: MessageEvent<Announcement>) => listener(data), {
      signal,
    });
  }
}
