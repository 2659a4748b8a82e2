import { onAbort } from "../../async/abort.ts";
import { Turns } from "../../async/turns.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { problemOf } from "../../errors/error.ts";
import type { VaultRecord } from "../../files/backup/trust.ts";
import { Founding } from "./founding.ts";
import { decode } from "./messages.ts";
import { Openings } from "./openings.ts";
import { Requests } from "./requests.ts";
import { vaultShelf, viewOfVault, type Shelf, type VaultParts } from "./shelf.ts";
import type { Proposal, VaultsApi, VaultsView } from "./views.ts";

/** Of one friend's messages, waiting their turn. A whole ceremony among 16 is about 120 kB. */
const MAX_BACKLOG_BYTES = 2 * 1024 * 1024;
const MESSAGE_OVERHEAD = 256;

export interface DeskParts extends VaultParts {
  changed: () => void;
  /** Hears of failures that no caller is waiting for, such as the store's. The work is done again when the friends next meet. */
  report: (error: unknown) => void;
}

/** A person's vaults. Everything is done in turn, so that no step sees another half done. */
export class VaultDesk implements VaultsApi {
  readonly #parts: DeskParts;
  readonly #lifetime: AbortSignal;
  readonly #vaults: Shelf<VaultRecord>;
  readonly #founding: Founding;
  readonly #openings: Openings;
  readonly #requests: Requests;
  readonly #turns = new Turns();
  readonly #backlogs = new Map<string, number>();

  /** Call `load` next. */
  constructor(parts: DeskParts, lifetime: AbortSignal) {
    const { mail } = parts;
    this.#parts = parts;
    this.#lifetime = lifetime;
    this.#vaults = vaultShelf(parts.store);
    this.#founding = new Founding(parts, this.#vaults, (work) => this.#later(work));
    this.#openings = new Openings(parts, this.#vaults);
    this.#requests = new Requests(parts, this.#vaults);
    const releases = [
      mail.received.on(({ friend, message }) => this.#receive(friend, message)),
      mail.presence.on(({ friend, online }) =>
        this.#later(() => {
          if (online) this.#meet(friend);
          return Promise.resolve();
        }),
      ),
      () => void this.settled().then(() => this.#founding.stop()),
    ];
    for (const release of releases) onAbort(lifetime, release);
  }

  /** Takes up what the store holds, at the start or after a restore. */
  load(): Promise<void> {
    return this.#inTurn(async () => {
      await Promise.all([this.#vaults.load(), this.#openings.load(), this.#requests.load()]);
      await this.#founding.load();
      for (const { key, online } of this.#parts.mail.friends()) if (online) this.#meet(key);
    });
  }

  /** Resolves once what was under way has been done. */
  settled(): Promise<void> {
    return this.#turns.take(() => Promise.resolve());
  }

  view(): VaultsView {
    const friends = this.#parts.mail.friends();
    const vaults = [
      ...this.#founding.view(),
      ...this.#vaults.all().map((vault) => viewOfVault(vault, friends)),
    ];
    return {
      vaults: vaults.sort((a, b) => b.start - a.start),
      openings: this.#openings.view(),
      requests: this.#requests.view(),
    };
  }

  proposeVault(proposal: Proposal): Promise<string> {
    return this.#inTurn(() => this.#founding.propose(proposal));
  }

  answerInvitation(id: string, accepted: boolean): Promise<void> {
    return this.#inTurn(() => this.#founding.answer(id, accepted));
  }

  forgetVault(id: string): Promise<void> {
    return this.#inTurn(async () => {
      await this.#openings.close(id);
      await this.#requests.forget(id);
      await this.#founding.forget(id);
    });
  }

  askToOpen(header: Bytes): Promise<string> {
    return this.#inTurn(() => this.#openings.ask(header));
  }

  keyOfOpening(id: string): Promise<Bytes> {
    return this.#inTurn(() => this.#openings.keyOf(id));
  }

  closeOpening(id: string): Promise<void> {
    return this.#inTurn(() => this.#openings.close(id));
  }

  answerRequest(id: string, approved: boolean): Promise<void> {
    return this.#inTurn(() => this.#requests.answer(id, approved));
  }

  #meet(friend: string): void {
    this.#founding.meet(friend);
    this.#openings.meet(friend);
  }

  #receive(friend: string, bytes: Bytes): void {
    const size = bytes.length + MESSAGE_OVERHEAD;
    const backlog = () => this.#backlogs.get(friend) ?? 0;
    if (backlog() + size > MAX_BACKLOG_BYTES) return;
    this.#backlogs.set(friend, backlog() + size);
    this.#later(async () => {
      if (backlog() === size) this.#backlogs.delete(friend);
      else this.#backlogs.set(friend, backlog() - size);
      const message = decode(bytes);
      switch (message.type) {
        case "greeting":
          return this.#founding.greeted(friend, message.charter);
        case "statements":
          return this.#founding.heard(friend, message);
        case "requests":
          return this.#requests.asked(friend, message);
        case "approval":
        case "refusal":
          return this.#openings.answered(friend, message);
      }
    });
  }

  #later(work: () => Promise<void>): void {
    this.#inTurn(work).catch((error: unknown) => {
      if (!this.#lifetime.aborted && problemOf(error).code !== "malformed") this.#parts.report(error);
    });
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    return this.#turns.take(() => {
      this.#lifetime.throwIfAborted();
      return work().finally(this.#parts.changed);
    });
  }
}
