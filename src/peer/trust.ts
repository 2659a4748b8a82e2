/** A peer's revocations. Their code is a script of its own, which is loaded only for those who have a channel or open one. */
import type { Context } from "../files/context.ts";
import { channelTable } from "../files/publish/channels.ts";
import type { Network } from "../net/network.ts";
import type { TrustApi, TrustCall, TrustView } from "../trust/api.ts";
import type { DeskParts, RevocationDesk } from "../trust/revocation/desk.ts";
import type { Revocations } from "../trust/revocation/revocations.ts";

/** A network speaks the protocol once, however many peers and commands use it. */
const running = new WeakMap<Network, Promise<Revocations>>();

export function revocationsOnDemand(parts: Omit<DeskParts, "changed">): () => Promise<Revocations> {
  const { network } = parts;
  return async () => {
    const { Revocations } = await import("../trust/revocation/revocations.ts");
    const started = running.get(network) ?? Revocations.start({ ...parts, overlay: network.overlay });
    running.set(network, started);
    return started;
  };
}

export class Trust {
  readonly #parts: DeskParts;
  readonly #lifetime: AbortSignal;
  #desk: RevocationDesk | undefined;

  constructor(parts: DeskParts, lifetime: AbortSignal) {
    this.#parts = parts;
    this.#lifetime = lifetime;
  }

  readonly revocations: Context["revocations"] = async () => {
    await this.#openDesk();
    return revocationsOnDemand(this.#parts)();
  };

  readonly call: TrustCall = async (method, ...args) => {
    const api: TrustApi = await this.#openDesk();
    return Reflect.apply(api[method], api, args) as never;
  };

  /** Takes up what the store holds, without holding up the peer's start. */
  async start(): Promise<void> {
    if ((await channelTable(this.#parts).list()).length === 0) return;
    // Whoever next needs the desk meets the same failure.
    this.#openDesk()
      .then((desk) => desk.load())
      .catch(() => undefined);
  }

  view(): TrustView {
    return { revocation: this.#desk?.view() };
  }

  async #openDesk(): Promise<RevocationDesk> {
    const [{ RevocationDesk }, revocations] = await Promise.all([
      import("../trust/revocation/desk.ts"),
      revocationsOnDemand(this.#parts)(),
    ]);
    return (this.#desk ??= new RevocationDesk(this.#parts, revocations, this.#lifetime));
  }
}
