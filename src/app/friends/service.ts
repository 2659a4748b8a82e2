/** Friends in the leading tab: one run of the client at a time, with the parts that are built on it. */
import { abortable, within } from "../../async/abort.ts";
import { MINUTE, SECOND, type Clock } from "../../async/clock.ts";
import { Turns } from "../../async/turns.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { systemRandom } from "../../crypto/random.ts";
import { problemOf } from "../../errors/error.ts";
import type { Network } from "../../net/network.ts";
import type { PeerApi, Problem } from "../../peer/api.ts";
import { Table, type Records } from "../../store/table.ts";
import { History } from "../../tox/history.ts";
import { Post } from "../../tox/post/post.ts";
import type { Profile } from "../../tox/profile/profile.ts";
import { moved } from "../tabs/wire.ts";
import { openCircle, type Circle } from "../trust/service.ts";
import { Alerts } from "./alerts.ts";
import type { AccountApi, FriendsParts, FriendsSettings, FriendsView, Identity } from "./api.ts";
import { Chat } from "./chat.ts";
import { DirectChannels } from "./direct.ts";
import { RemoteMessenger } from "./remote.ts";

/** Tabs hear of changes at most this often. */
const UPDATE_INTERVAL = 50;
/** While the client runs. A fault that lasts is reported anew. */
const FAILURE_SHOWN_FOR = MINUTE;
const FAREWELL_PATIENCE = 2 * SECOND;

export interface ServiceParts {
  store: Records;
  network: Network;
  peer: PeerApi;
  clock: Clock;
  /** Asks for a new snapshot. */
  changed: () => void;
}

interface Run extends Circle {
  messenger: RemoteMessenger;
  chat: Chat;
  close(): Promise<void>;
}

export class FriendsService implements AccountApi {
  readonly #parts: ServiceParts;
  readonly #settingsTable: Table<FriendsSettings>;
  readonly #turns = new Turns();
  #settings: FriendsSettings = { online: true, notify: false };
  #identities: Identity[] = [];
  #failure: { problem: Problem; at: number } | undefined;
  #lifetime = new AbortController();
  #run: Run | undefined;
  #stopped = false;
  #cancelUpdate: (() => void) | undefined;

  constructor(parts: ServiceParts) {
    this.#parts = parts;
    this.#settingsTable = new Table(parts.store, "tox-settings");
  }

  view(): FriendsView {
    const chat = this.#run?.chat.view();
    const failure = this.#failure;
    const current = failure && (!chat || this.#parts.clock.now() - failure.at < FAILURE_SHOWN_FOR);
    return {
      chat,
      circle: this.#run?.view(),
      others: this.#identities.filter(({ key }) => key !== chat?.self.key),
      settings: this.#settings,
      problem: current ? failure.problem : this.#run?.messenger.stranded,
    };
  }

  /** Watchers have seen a change by the time that its caller hears of it. */
  async call(part: keyof FriendsParts, method: string, args: unknown[]): Promise<unknown> {
    try {
      const parts: FriendsParts = { ...(await this.#running()), account: this };
      const target = parts[part];
      const result = Reflect.apply(
        Reflect.get(target, method) as () => Promise<unknown>,
        target,
        args,
      ) as Promise<unknown>;
      // A worker that has ended answers nothing.
      return await (part === "account" ? result : abortable(result, this.#lifetime.signal));
    } finally {
      this.#update();
    }
  }

  wake(): Promise<void> {
    return Promise.resolve();
  }

  /** Takes up the identities and the shares that the store holds, at the start or after a restore. */
  async reload(): Promise<void> {
    const { messenger, vaults } = await this.#running();
    this.#identities = await messenger.engine.identities();
    await vaults.load().catch((error: unknown) => this.#fail(problemOf(error)));
    this.#update();
  }

  async configure(changes: Partial<FriendsSettings>): Promise<void> {
    const before = this.#settings;
    await this.#settingsTable.put("settings", (this.#settings = { ...before, ...changes }));
    if (before.online !== this.#settings.online) await this.#restart();
  }

  async use(key: string): Promise<void> {
    await this.#restart(await (await this.#running()).messenger.engine.profileOf(key));
  }

  async importProfile(file: Bytes, passphrase: string): Promise<void> {
    await this.#restart(await (await this.#running()).messenger.engine.readProfile(file, passphrase));
  }

  async exportProfile(passphrase: string): Promise<Bytes> {
    return (await this.#running()).messenger.engine.writeProfile(passphrase);
  }

  /** Says goodbye to friends, and stores what is left. */
  async stop(): Promise<void> {
    this.#stopped = true;
    await this.#turns.take(() => this.#close());
    this.abandon();
  }

  /** Stops at once, and writes nothing more. */
  abandon(): void {
    this.#stopped = true;
    this.#cancelUpdate?.();
    this.#lifetime.abort(moved());
  }

  #running(): Promise<Run> {
    return this.#turns.take(async () => this.#run ?? this.#start());
  }

  #restart(profile?: Profile): Promise<Run> {
    return this.#turns.take(async () => {
      await this.#close();
      return this.#start(profile);
    });
  }

  async #start(profile?: Profile): Promise<Run> {
    if (this.#stopped) throw moved();
    this.#lifetime = new AbortController();
    this.#failure = undefined;
    try {
      return (this.#run = await this.#open(this.#lifetime.signal, profile));
    } catch (error) {
      this.#run = undefined;
      this.#lifetime.abort(moved());
      this.#fail(problemOf(error));
      throw error;
    }
  }

  async #open(lifetime: AbortSignal, profile?: Profile): Promise<Run> {
    const { store, network, peer, clock } = this.#parts;
    const changed = () => this.#scheduleUpdate();
    const failed = (problem: Problem) => this.#fail(problem);
    const report = (error: unknown) => failed(problemOf(error));
    this.#settings = (await this.#settingsTable.get("settings")) ?? this.#settings;
    const messenger = await RemoteMessenger.start(
      { store, network, clock, changed, failed },
      lifetime,
      profile,
    );
    const history = await History.open(store, messenger.self().key, report);
    this.#identities = await messenger.engine.identities();
    const post = new Post(messenger, { random: systemRandom, report });
    lifetime.addEventListener("abort", () => post.close());
    const direct = new DirectChannels({ post, messenger, history, network, clock, changed });
    const alerts = new Alerts(clock, () => this.#settings.notify, lifetime);
    const chat = new Chat({ messenger, history, direct, alerts, peer, clock, lifetime });
    const secretKey = await messenger.engine.secretKey();
    const befriend = (key: string) => {
      if (!messenger.lists.blocked.includes(key)) messenger.calls.accept(key).catch(report);
    };
    const circle = await openCircle({ post, secretKey, befriend, alerts, store, clock, changed, report });
    // It ends only with the run.
    if (this.#settings.online) messenger.goOnline().catch(() => undefined);
    const close = async () => {
      await messenger.engine.stop();
      await Promise.all([history.settled(), circle.vaults.settled()]);
    };
    return { ...circle, messenger, chat, close };
  }

  /** The run stays in view until the next takes its place. */
  async #close(): Promise<void> {
    const { signal } = this.#lifetime;
    await within(this.#parts.clock, FAREWELL_PATIENCE, signal, async () => this.#run?.close()).catch(
      () => undefined,
    );
    this.#lifetime.abort(moved());
  }

  #fail(problem: Problem): void {
    this.#failure = { problem, at: this.#parts.clock.now() };
    this.#scheduleUpdate();
  }

  #scheduleUpdate(): void {
    if (!this.#stopped) this.#cancelUpdate ??= this.#parts.clock.after(UPDATE_INTERVAL, () => this.#update());
  }

  #update(): void {
    this.#cancelUpdate?.();
    this.#cancelUpdate = undefined;
    this.#parts.changed();
  }
}
