import { aborted, onAbort } from "../../async/abort.ts";
import type { Clock } from "../../async/clock.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { toError } from "../../errors/error.ts";
import type { Meter } from "../../files/exchange/serve.ts";
import type { Conduit } from "../../net/channel.ts";
import type { Takedowns } from "../takedowns.ts";
import { GnunetType } from "./connection.ts";
import type { Searches } from "./searches.ts";

/** What one peer's requests are served with. They came in its own name, and so are passed on at level 0. */
export interface Asking {
  searches: Searches;
  /** Takes room for one request, or one block on its way out. Gives the function that frees it, if there was room. */
  reserve: () => (() => void) | undefined;
  takedowns: Takedowns;
  meter: Meter;
  clock: Clock;
}

/** Sends GNUnet's UBlocks under `query` until the channel closes. */
export async function serveSearch(channel: Conduit, query: Bytes, asking: Asking): Promise<void> {
  const { searches, reserve, meter } = asking;
  const { closed } = channel;
  const release = reserve();
  if (!release) throw new Error("too many requests are waiting for GNUnet");
  onAbort(closed, release);

  const send = async (ublock: Bytes) => {
    await meter(ublock.length, closed);
    await channel.write(ublock);
  };
  if (!asking.takedowns.bars(query) && !closed.aborted) {
    const cancel = searches.lane().ask({ type: GnunetType.ublock, query, anonymity: 0 }, ({ data }) => {
      const sent = reserve();
      if (!sent) return false;
      send(data)
        .catch((error: unknown) => channel.close(toError(error)))
        .finally(sent);
      return true;
    });
    onAbort(closed, cancel);
  }
  await aborted(closed);
}
