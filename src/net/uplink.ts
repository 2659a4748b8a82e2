import { sleep, within } from "../async/abort.ts";
import { Backoff } from "../async/backoff.ts";
import { SECOND, type Clock } from "../async/clock.ts";
import { Emitter } from "../async/emitter.ts";
import { reasonOf } from "../errors/error.ts";
import { checkHello, decodeHello } from "../formats/hello.ts";
import { peerOf, webSocketAddress } from "./addresses.ts";
import { fetchHostlist } from "./hostlist-fetch.ts";
import type { Links } from "./links.ts";
import type { Node } from "./node.ts";
import type { RelayState } from "./views.ts";

const CONNECT_TIMEOUT = 10 * SECOND;

/** Keeps a connection to the relay at one URL. */
export class Uplink {
  readonly changed = new Emitter();
  state: RelayState = { phase: "connecting" };
  /** The relay's peer id while it is connected. */
  relay: string | undefined;

  async run(url: URL, node: Node, links: Links, clock: Clock, signal: AbortSignal): Promise<never> {
    const backoff = new Backoff(SECOND / 2, 15 * SECOND);
    for (;;) {
      try {
        const relay = await within(clock, CONNECT_TIMEOUT, signal, async (attempt) => {
          const [own = new Uint8Array()] = await fetchHostlist(url, attempt);
          const hello = decodeHello(own);
          checkHello(hello, clock.now());
          const peer = peerOf(hello).toString();
          await node.dial(webSocketAddress(url).encapsulate(`/p2p/${peer}`), { signal: attempt });
          return peer;
        });
        backoff.reset();
        this.#set({ phase: "connected" }, relay);
        await links.changed.until(() => !links.to(relay), signal);
        this.#set({ phase: "connecting" });
      } catch (error) {
        signal.throwIfAborted();
        this.#set({
          phase: "unreachable",
          problem: { code: "relay-unreachable", relay: url.href, reason: reasonOf(error) },
        });
      }
      await sleep(clock, backoff.next(), signal);
    }
  }

  #set(state: RelayState, relay?: string): void {
    this.state = state;
    this.relay = relay;
    this.changed.emit();
  }
}
