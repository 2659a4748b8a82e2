import { toError } from "../../errors/error.ts";
import type { Conduit } from "../../net/channel.ts";
import { encodeOffer, type Offer } from "./messages.ts";

/**
 * Sends `current()` now and after every call of the returned function. Calls that come while an offer is on its way
 * are merged, so a downloader that does not read cannot make offers pile up.
 */
export function sendOffers(channel: Conduit, current: () => Promise<Offer | undefined>): () => void {
  let stale = false;
  let sending = false;
  let ublockSent = false;

  const send = async () => {
    sending = true;
    while (stale) {
      stale = false;
      const offer = await current();
      if (!offer) continue;
      const ublock = ublockSent ? undefined : offer.ublock;
      ublockSent ||= ublock !== undefined;
      await channel.write(encodeOffer({ ...offer, ublock }));
    }
    sending = false;
  };
  const refresh = () => {
    stale = true;
    if (!sending) send().catch((error: unknown) => channel.close(toError(error)));
  };
  refresh();
  return refresh;
}
