/** The page's end of the worker: it lends the client the store and the relay, and keeps a likeness of its state. */
import { expose, wrap, type Remote } from "comlink";
import { abortable, onAbort, scoped, sleep, within } from "../../async/abort.ts";
import { SECOND, type Clock } from "../../async/clock.ts";
import { Emitter } from "../../async/emitter.ts";
import { keepErrorsAcrossThreads } from "../../async/remote.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { VeldtError } from "../../errors/error.ts";
import type { Problem } from "../../errors/problem.ts";
import type { Network } from "../../net/network.ts";
import type { Records } from "../../store/table.ts";
import type { Messenger } from "../../tox/messenger/messenger.ts";
import type { FriendView, SelfView, ToxEvent } from "../../tox/messenger/views.ts";
import type { Carrier } from "../../tox/post/post.ts";
import type { Profile } from "../../tox/profile/profile.ts";
import { dialThrough, identifyRelay, splice, tunnelsOf, whyUnidentified } from "../../tox/tunnel.ts";
import type { Engine, Host, Lists, Opening } from "./engine.ts";
import { pipeOfPort } from "./pipe.ts";

const RELAY_PATIENCE = 15 * SECOND;
const ASK_AGAIN_AFTER = 5 * SECOND;

export interface RemoteParts {
  store: Records;
  network: Network;
  clock: Clock;
  changed: () => void;
  failed: (problem: Problem) => void;
}

export class RemoteMessenger implements Carrier {
  readonly events = new Emitter<ToxEvent>();
  readonly engine: Remote<Engine>;
  readonly calls: Remote<Messenger>;
  /** The ids of messages that have no receipt. */
  readonly unsent: Set<number>;
  lists: Lists;
  /** Why the relay has not said who it is in Tox. */
  stranded: Problem | undefined;
  readonly #parts: RemoteParts;
  readonly #lifetime: AbortSignal;
  readonly #friends: Map<string, FriendView>;
  #self: SelfView;

  /** The worker ends with `lifetime`. */
  static async start(parts: RemoteParts, lifetime: AbortSignal, profile?: Profile): Promise<RemoteMessenger> {
    const { store, network, failed } = parts;
    keepErrorsAcrossThreads();
    const worker = new Worker(new URL("../../../worker/friends.ts", import.meta.url), { type: "module" });
    onAbort(lifetime, () => worker.terminate());
    const dial = dialThrough(tunnelsOf(network));
    const started: { remote?: RemoteMessenger } = {};
    const host: Host = {
      readRecord: (key) => store.readRecord(key),
      writeRecord: (key, value) => store.writeRecord(key, value),
      deleteRecord: (key) => store.deleteRecord(key),
      listRecords: (prefix) => store.listRecords(prefix),
      flush: () => store.flush(),
      dial: async (relay, port) => splice(await dial(relay, lifetime), pipeOfPort(port)),
      event: (event) => started.remote && started.remote.#onEvent(event),
      lists(lists) {
        if (started.remote) started.remote.lists = lists;
        parts.changed();
      },
      failed,
    };
    expose(host, worker);
    const engine = wrap<Engine>(worker);
    const opening = await scoped(lifetime, (signal, abort) => {
      worker.onerror = () => abort(new VeldtError({ code: "tox", fault: "worker-missing" }));
      return abortable(engine.start(profile), signal);
    });
    return (started.remote = new RemoteMessenger(parts, lifetime, engine, opening));
  }

  private constructor(parts: RemoteParts, lifetime: AbortSignal, engine: Remote<Engine>, opening: Opening) {
    this.engine = engine;
    this.calls = engine.messenger as unknown as Remote<Messenger>;
    this.unsent = new Set(opening.unsent);
    this.lists = { requests: opening.requests, blocked: opening.blocked };
    this.#parts = parts;
    this.#lifetime = lifetime;
    this.#self = opening.self;
    this.#friends = new Map(opening.friends.map((friend) => [friend.key, friend]));
  }

  self(): SelfView {
    return this.#self;
  }

  friends(): FriendView[] {
    return [...this.#friends.values()];
  }

  sendPackets(key: string, packets: readonly Bytes[]): Promise<void> {
    return abortable(this.calls.sendPackets(key, packets), this.#lifetime);
  }

  /** Joins the Tox node of whichever relay is this tab's home, for as long as the worker lives. */
  async goOnline(): Promise<never> {
    const { network, clock, changed } = this.#parts;
    const signal = this.#lifetime;
    for (let joined: string | undefined; ;) {
      const home = await network.homeRelay(signal);
      if (home === joined) {
        await network.changed.next(signal);
        continue;
      }
      const identify = (wait: AbortSignal) => identifyRelay(network, wait);
      const node = await within(clock, RELAY_PATIENCE, signal, identify).catch((cause: unknown) => {
        // That a relay has gone is shown already.
        this.stranded = network.relays().includes(home) ? whyUnidentified(network, cause) : undefined;
      });
      if (node) this.stranded = undefined;
      changed();
      if (node) {
        joined = home;
        await this.engine.join(node);
      } else {
        await sleep(clock, ASK_AGAIN_AFTER, signal);
      }
    }
  }

  #onEvent(event: ToxEvent): void {
    if (event.type === "self") this.#self = event.self;
    if (event.type === "friend") this.#friends.set(event.friend.key, event.friend);
    if (event.type === "removed") this.#friends.delete(event.key);
    if (event.type === "receipt") this.unsent.delete(event.id);
    this.events.emit(event);
    if (event.type !== "packet") this.#parts.changed();
  }
}
