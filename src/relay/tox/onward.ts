/** Connects a tab to the TCP relay where its friend waits. What passes is encrypted between those two. */
import { onAbort } from "../../async/abort.ts";
import { BoundedMap } from "../../async/bounded-map.ts";
import { MINUTE } from "../../async/clock.ts";
import { formatContact, type Contact } from "../../tox/contacts.ts";
import type { ToxContext } from "../../tox/context.ts";
import { KeyPair } from "../../tox/crypto.ts";
import type { Reach } from "../../tox/reach.ts";
import type { Dial } from "../../tox/tcp/client.ts";
import { RelayWire, type Pipe } from "../../tox/tcp/wire.ts";

const VERDICT_LIFETIME = { relay: 10 * MINUTE, other: MINUTE / 6 };
const MAX_VERDICTS = 1024;

export class Onward {
  readonly #context: ToxContext;
  readonly #reach: Reach;
  readonly #dial: Dial;
  readonly #verdicts = new BoundedMap<string, { isRelay: Promise<boolean>; at: number }>(MAX_VERDICTS);

  constructor(context: ToxContext, reach: Reach, dial: Dial) {
    this.#context = context;
    this.#reach = reach;
    this.#dial = dial;
  }

  /** No byte of the tab's goes to a port until that port has shown that it is a Tox relay, or this would be a proxy. */
  async connect(relay: Contact, signal: AbortSignal): Promise<Pipe> {
    if (!this.#reach.permits(relay)) throw new Error("the address is private");
    if (!(await this.#isRelay(relay))) throw new Error("no Tox relay answers there");
    return this.#dial(relay, signal);
  }

  async #isRelay(relay: Contact): Promise<boolean> {
    const now = this.#context.clock.now();
    const known = this.#verdicts.get(formatContact(relay));
    if (known && now - known.at < VERDICT_LIFETIME[(await known.isRelay) ? "relay" : "other"])
      return known.isRelay;
    const isRelay = this.#greet(relay).catch(() => false);
    this.#verdicts.renew(formatContact(relay), { isRelay, at: now });
    return isRelay;
  }

  async #greet(relay: Contact): Promise<boolean> {
    const pipe = await this.#dial(relay, this.#context.lifetime);
    const verdict = Promise.withResolvers<boolean>();
    onAbort(pipe.closed, () => verdict.resolve(false));
    const listener = { confirmed: () => verdict.resolve(true), frame: () => undefined };
    const wire = new RelayWire(this.#context, pipe, new KeyPair(this.#context), listener, relay.key);
    return verdict.promise.finally(() => wire.close());
  }
}
