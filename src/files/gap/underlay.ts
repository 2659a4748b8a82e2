import { onAbort } from "../../async/abort.ts";
import { malformed, toError } from "../../errors/error.ts";
import type { Channel, Protocol } from "../../net/channel.ts";
import type { Link } from "../../net/link/link.ts";
import type { Overlay } from "../../net/overlay/overlay.ts";
import type { Meter } from "../exchange/serve.ts";
import type { Router } from "./router.ts";
import { encodeFrame, MAX_FRAME_BYTES } from "./wire.ts";

export const GAP: Protocol = {
  id: "/veldt/gap/1",
  maxMessageBytes: MAX_FRAME_BYTES,
  // The replies to all the queries that a neighbour will hold for this peer.
  maxUnreadBytes: 24 * 1024 * 1024,
  incidental: true,
};

/** Frames of one neighbour that are being looked up or verified at once. */
const FRAMES_IN_FLIGHT = 16;
/** Each end may open one at the same moment. */
const MAX_CHANNELS = 2;

/** The user's limits on bandwidth. They count whole frames, noise and all. */
export interface Meters {
  sending: Meter;
  receiving: Meter;
}

interface Joined {
  channels: number;
  ended: AbortController;
  receive: ReturnType<Router["connect"]>;
}

/** Makes a GAP neighbour of every linked peer that takes part. */
export class Underlay {
  readonly #overlay: Overlay;
  readonly #router: Router;
  readonly #meters: Meters;
  readonly #joined = new WeakMap<Link, Joined>();
  #part: AbortController | undefined;

  constructor(overlay: Overlay, router: Router, meters: Meters) {
    this.#overlay = overlay;
    this.#router = router;
    this.#meters = meters;
  }

  async listen(signal: AbortSignal): Promise<void> {
    const { links } = this.#overlay;
    await links.handle(GAP, (channel, _, link) => this.#serve(link, channel));
    const greetNew = (link: Link) => {
      if (link.dialled) this.#greet(link);
    };
    onAbort(signal, links.opened.on(greetNew));
    onAbort(signal, () => this.takePart(false));
  }

  takePart(taking: boolean): void {
    if (taking === (this.#part !== undefined)) return;
    this.#part?.abort(new Error("this peer has left GAP"));
    this.#part = taking ? new AbortController() : undefined;
    for (const link of this.#overlay.links.all()) this.#greet(link);
  }

  /** It fails if the other end does not take part yet, and then that end opens the channel when it does. */
  #greet(link: Link): void {
    if (!this.#part) return;
    link
      .open(GAP, this.#part.signal)
      .then((channel) => this.#serve(link, channel).finally(() => channel.close()))
      .catch(() => undefined);
  }

  /** Each end first sends a frame of noise, to say that it takes part. */
  async #serve(link: Link, channel: Channel): Promise<never> {
    const part = this.#part?.signal;
    if (!part) throw new Error("this peer takes no part in GAP");
    const closeWith = (owner: AbortSignal) =>
      onAbort(
        channel.closed,
        onAbort(owner, () => channel.close(toError(owner.reason))),
      );
    closeWith(part);
    await channel.call(encodeFrame([]));

    const joined = this.#joined.get(link) ?? this.#join(link, channel);
    if (++joined.channels > MAX_CHANNELS) throw new Error("the link has its GAP channels already");
    closeWith(joined.ended.signal);
    onAbort(channel.closed, () => joined.ended.abort(channel.closed.reason));
    for (const handling: Promise<void>[] = []; ;) {
      const frame = await channel.read();
      await this.#meters.receiving(frame.length, channel.closed);
      handling.push(joined.receive(frame).catch((error: unknown) => channel.close(toError(error))));
      if (handling.length >= FRAMES_IN_FLIGHT) await handling.shift();
    }
  }

  #join(link: Link, channel: Channel): Joined {
    const ended = new AbortController();
    const receive = this.#router.connect({
      peer: link.peer,
      closed: ended.signal,
      get hub() {
        return link.role === "relay";
      },
      send: async (frame) => {
        await this.#meters.sending(frame.length, ended.signal);
        await channel.write(frame);
      },
      accuse: (offence) => {
        if (!ended.signal.aborted) this.#overlay.reputation.penalise(link.peer, offence);
        ended.abort(malformed("GAP frame", `it is ${offence}`));
      },
    });
    const joined = { channels: 0, ended, receive };
    this.#joined.set(link, joined);
    onAbort(ended.signal, () => this.#joined.delete(link));
    return joined;
  }
}
