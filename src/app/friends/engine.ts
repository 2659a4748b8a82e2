/** The Tox client, as it runs in the worker. All of its cryptography is here; the page lends it a store and pipes. */
import { transfer } from "comlink";
import { abortable, onAbort } from "../../async/abort.ts";
import { systemClock } from "../../async/clock.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { systemRandom } from "../../crypto/random.ts";
import { problemOf, VeldtError } from "../../errors/error.ts";
import type { Problem } from "../../errors/problem.ts";
import type { Records } from "../../store/table.ts";
import { Accounts, identityOf, type Identity, type Keeping } from "../../tox/accounts.ts";
import { startClient, type ToxClient } from "../../tox/client.ts";
import type { Contact } from "../../tox/contacts.ts";
import { portableCurve } from "../../tox/crypto.ts";
import type { Messenger } from "../../tox/messenger/messenger.ts";
import type { FriendView, RequestView, SelfView, ToxEvent } from "../../tox/messenger/views.ts";
import { decryptProfile, encryptProfile, isEncrypted } from "../../tox/profile/encrypted.ts";
import { decodeProfile, encodeProfile, type Profile } from "../../tox/profile/profile.ts";
import type { Dial } from "../../tox/tcp/client.ts";
import type { Pipe } from "../../tox/tcp/wire.ts";
import { pipeOfPort } from "./pipe.ts";

export interface Lists {
  requests: RequestView[];
  blocked: string[];
}

export interface Opening extends Lists {
  self: SelfView;
  friends: FriendView[];
  unsent: number[];
}

/** What the worker calls in the page. */
export interface Host extends Records {
  /** Resolves once `port` leads to the relay. */
  dial(relay: Contact, port: MessagePort): Promise<void>;
  event(event: ToxEvent): void;
  lists(lists: Lists): void;
  failed(problem: Problem): void;
}

export class Engine {
  readonly #host: Host;
  readonly #accounts: Accounts;
  readonly #files = new Map<number, ReadableStreamDefaultReader<Bytes>>();
  readonly #shortcuts = new Map<string, Pipe>();
  #running: { client: ToxClient; keeping: Keeping } | undefined;

  constructor(host: Host) {
    this.#host = host;
    this.#accounts = new Accounts({ store: host, clock: systemClock, random: systemRandom });
  }

  /** Its methods can be called from the page too. */
  get messenger(): Messenger {
    if (!this.#running) throw new Error("the client has not started");
    return this.#running.client.messenger;
  }

  /** With the identity in use, or with `profile` in its place. It is offline until it joins a node. */
  async start(profile?: Profile): Promise<Opening> {
    const account = await (profile ? this.#accounts.adopt(profile) : this.#accounts.current());
    const report = (error: unknown) => this.#host.failed(problemOf(error));
    const tools = { clock: systemClock, random: systemRandom, curve: portableCurve, report };
    const client = startClient({ ...tools, account, dial: this.#dial });
    const { messenger } = client;
    this.#running = { client, keeping: await this.#accounts.keep(messenger, report) };
    const lists = () => ({ requests: messenger.requests(), blocked: messenger.blocked() });
    messenger.events.on((event) => this.#host.event(event));
    messenger.changed.on(() => this.#host.lists(lists()));
    const unsent = messenger.account().unsent.map(({ id }) => id);
    return { ...lists(), self: messenger.self(), friends: messenger.friends(), unsent };
  }

  async stop(): Promise<void> {
    // First, since another tab may be about to start from what is stored.
    await this.#running?.keeping.stop();
    await this.#running?.client.stop();
  }

  async saved(): Promise<void> {
    await this.#running?.keeping.saved();
  }

  join(node: Contact): void {
    this.#running?.client.join(node);
  }

  /** The one in use comes first. */
  async identities(): Promise<Identity[]> {
    return (await this.#accounts.list()).map(({ profile }) => identityOf(profile));
  }

  async profileOf(key: string): Promise<Profile | undefined> {
    return (await this.#accounts.list()).find(({ profile }) => identityOf(profile).key === key)?.profile;
  }

  secretKey(): Bytes {
    return this.messenger.account().profile.secretKey;
  }

  async readProfile(file: Bytes, passphrase: string): Promise<Profile> {
    if (!isEncrypted(file)) return decodeProfile(file);
    if (passphrase === "") throw new VeldtError({ code: "tox", fault: "passphrase-needed" });
    return decodeProfile(await decryptProfile(file, passphrase));
  }

  async writeProfile(passphrase: string): Promise<Bytes> {
    const plain = encodeProfile(this.messenger.account().profile);
    return passphrase === "" ? plain : encryptProfile({ random: systemRandom }, plain, passphrase);
  }

  /** Not every browser can move a stream between threads, so it stays here and is read by its id. */
  acceptFile(id: number): void {
    this.#files.set(id, this.messenger.acceptFile(id).getReader());
  }

  async readFile(id: number): Promise<Bytes | undefined> {
    let chunk: Bytes | undefined;
    try {
      chunk = (await this.#files.get(id)?.read())?.value;
      return chunk && transfer(chunk, [chunk.buffer]);
    } finally {
      if (!chunk) this.#files.delete(id);
    }
  }

  cancelFile(id: number): void {
    this.messenger.cancelFile(id);
    this.#files.delete(id);
  }

  /** Until `port` is closed, it is a direct way to the friend. */
  attach(key: string, port: MessagePort): void {
    const [pipe, { messenger }] = [pipeOfPort(port), this];
    this.#shortcuts.get(key)?.close();
    this.#shortcuts.set(key, pipe);
    onAbort(pipe.closed, () => {
      this.#shortcuts.delete(key);
      messenger.setShortcut(key, undefined);
    });
    pipe.read((packet) => messenger.receiveByShortcut(key, packet));
    messenger.setShortcut(key, (packet) => pipe.write(packet));
  }

  readonly #dial: Dial = async (relay, signal) => {
    const { port1, port2 } = new MessageChannel();
    const pipe = pipeOfPort(port1);
    try {
      await abortable(this.#host.dial(relay, transfer(port2, [port2])), signal);
    } catch (error) {
      pipe.close();
      throw error;
    }
    return pipe;
  };
}
