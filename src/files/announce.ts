import { onAbort } from "../async/abort.ts";
import { every, SECOND, type Clock } from "../async/clock.ts";
import type { Providers } from "../net/providers.ts";
import { isLive, type Catalog } from "./catalog.ts";
import type { LinkPublisher } from "./link-publisher.ts";

/** How soon a file that another tab or process added to the store is announced from here too. */
const RESCAN_PERIOD = 30 * SECOND;

/** Keeps both DHTs told of what is in the catalog, until `signal` aborts. */
export function announceCatalog(
  catalog: Catalog,
  { providers, ublocks }: { providers: Providers; ublocks: LinkPublisher },
  clock: Clock,
  signal: AbortSignal,
): void {
  const announced = new Set<string>();
  const update = async (topic: string) => {
    const holdings = await catalog.lookup(topic);
    ublocks.set(topic, holdings.find(({ state }) => state === "complete")?.ublock);
    if (holdings.some(isLive)) {
      announced.add(topic);
      providers.announce(topic);
    } else if (announced.delete(topic)) await providers.retract(topic);
  };
  const rescan = async () => {
    const live = new Set((await catalog.all()).filter(isLive).map(({ topic }) => topic));
    for (const topic of new Set([...live, ...announced])) {
      if (live.has(topic) !== announced.has(topic)) await update(topic);
    }
  };
  // A store that cannot be read fails the transfers too, and they say so. The next scan tries again.
  const ignore = () => undefined;

  onAbort(
    signal,
    catalog.changed.on((topic) => void update(topic).catch(ignore)),
  );
  onAbort(
    signal,
    every(clock, RESCAN_PERIOD, () => void rescan().catch(ignore)),
  );
  rescan().catch(ignore);
}
