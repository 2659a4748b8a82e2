import { aborted, scoped } from "../async/abort.ts";
import type { Clock } from "../async/clock.ts";
import type { Link } from "./link/link.ts";
import { Links } from "./link/links.ts";
import { createNode } from "./node.ts";
import type { Overlay } from "./overlay/overlay.ts";
import type { Platform } from "./platform.ts";
import { pathTo } from "./transports/paths.ts";

/**
 * Runs `work` on a connection of its own to a relay that is linked already, under an identity that is made for it
 * and does nothing else. The relay still sees where the connection comes from, and when.
 */
export function incognito<T>(
  { overlay, platform }: { overlay: Overlay; platform: Platform },
  clock: Clock,
  relay: string,
  parent: AbortSignal,
  work: (link: Link, signal: AbortSignal) => Promise<T>,
): Promise<T> {
  return scoped(parent, async (signal) => {
    const [known, contact] = [overlay.links.to(relay), overlay.dialer.contact(relay)];
    if (!known || !contact) throw new Error("the relay is not connected");
    const node = await createNode({
      role: "peer",
      dial: () => Promise.reject(new Error("this identity has one connection only")),
      reachableAt: () => [],
      isBlocked: () => false,
    });
    const links = new Links(node, clock, signal);
    await links.listen();
    await node.start();
    aborted(signal)
      .then(() => node.stop())
      .catch(() => undefined);

    // A race would leave a better transport to replace the link halfway through the work. This one is known to work.
    const path = pathTo(contact, known.transport, { ...node.services.internals, platform, clock });
    if (typeof path !== "function") throw new Error("the relay no longer offers this transport");
    await path(signal);
    const link = links.to(relay);
    if (!link) throw new Error("the relay closed the connection");
    return work(link, signal);
  });
}
