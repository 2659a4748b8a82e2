import { scoped, sleep } from "../../async/abort.ts";
import { SECOND } from "../../async/clock.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { lookUp, type LookupParts } from "./lookup.ts";
import type { VersionView } from "./views.ts";

/** An identifier may have been used twice. Once it has one entry, others get this long to arrive. */
const SIBLING_TIME = 2 * SECOND;
const MAX_OPEN_ENDS = 16;
const MAX_VERSIONS = 10_000;

export interface Version extends VersionView {
  nextId: string;
}

/** Reports a channel's entries from `identifier` on, each naming the next, and waits at the end for more. */
export function followChain(
  parts: LookupParts,
  start: { namespace: Bytes; identifier: string; number?: number },
  found: (version: Version) => void,
  signal: AbortSignal,
): Promise<void> {
  const visited = new Set<string>();
  const open = new Set<string>();

  const visit = async (id: string, number: number): Promise<void> => {
    if (id === "" || visited.has(id) || visited.size >= MAX_VERSIONS || open.size >= MAX_OPEN_ENDS) return;
    visited.add(id);
    open.add(id);
    const onward: Promise<void>[] = [];
    await scoped(signal, (here, leave) =>
      lookUp(
        parts,
        { namespace: start.namespace, label: id },
        (listing) => {
          if (open.delete(id))
            void sleep(parts.clock, SIBLING_TIME, here).then(
              () => leave(new Error("answered")),
              () => undefined,
            );
          found({ ...listing, id, number });
          onward.push(visit(listing.nextId, number + 1));
        },
        here,
      ),
    ).catch(() => undefined);
    await Promise.all(onward);
  };
  return visit(start.identifier, start.number ?? 1);
}

/** Resolves with the end of the chain, once `quiet` milliseconds have brought nothing newer. */
export function newestVersion(
  parts: LookupParts,
  start: { namespace: Bytes; identifier: string },
  quiet: number,
  parent: AbortSignal,
): Promise<Version> {
  return scoped(parent, async (signal, done) => {
    let newest: Version | undefined;
    let cancel: (() => void) | undefined;
    const found = (version: Version) => {
      if (version.number >= (newest?.number ?? 0)) newest = version;
      cancel?.();
      cancel = parts.clock.after(quiet, () => done(new Error("nothing newer came")));
    };
    await followChain(parts, start, found, signal).finally(() => cancel?.());
    parent.throwIfAborted();
    if (!newest) throw new Error("the channel has no entry");
    return newest;
  });
}
