import { onAbort, scoped, sleep } from "../../async/abort.ts";
import { SECOND } from "../../async/clock.ts";
import { Turns } from "../../async/turns.ts";
import { toBase32 } from "../../bytes/base32.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { toError, VeldtError } from "../../errors/error.ts";
import { lookUp, type LookupParts } from "./lookup.ts";
import { refuseIfRevoked, type RevocationGuard } from "./revoked.ts";
import type { VersionView } from "./views.ts";

/** An identifier may have been used twice. Once it has one entry, others get this long to arrive. */
const SIBLING_TIME = 2 * SECOND;
const MAX_OPEN_ENDS = 16;
const MAX_VERSIONS = 10_000;

export interface Version extends VersionView {
  nextId: string;
}

export interface ChainParts extends LookupParts {
  /** Without it, only what the stores know of revoked keys counts. */
  revocations?: () => Promise<RevocationGuard>;
  anonymity?: number;
}

interface Start {
  namespace: Bytes;
  identifier: string;
  number?: number;
}

/**
 * Reports a channel's entries from `identifier` on, each naming the next, and waits at the end for more. Rejects as
 * soon as the channel's key is known to be revoked.
 */
export function followChain(
  parts: ChainParts,
  start: Start,
  found: (version: Version) => void,
  parent: AbortSignal,
): Promise<void> {
  const key = start.namespace;
  return scoped(parent, async (signal, abort) => {
    const guard = await parts.revocations?.();
    for (const store of parts.stores) await refuseIfRevoked({ store }, toBase32(key));
    if (!guard) return walk(parts, start, found, signal);

    const stopIf = (revoked: boolean) => {
      if (revoked) abort(new VeldtError({ code: "channel-revoked" }));
    };
    onAbort(
      signal,
      guard.changed.on(() => stopIf(guard.isRevoked(key))),
    );
    // A follower that was offline would otherwise take a thief's entry that overtakes the revocation.
    const turns = new Turns();
    const vet = (then?: () => void) => {
      // The waits overlap, or a slow relay would spread the versions out until an old one passed for the newest.
      const verdict = guard
        .vet(key, Boolean(parts.anonymity), signal)
        .then(stopIf, (error: unknown) => abort(toError(error)));
      return turns
        .take(async () => {
          await verdict;
          if (!signal.aborted) then?.();
        })
        .catch((error: unknown) => abort(toError(error)));
    };
    void vet();
    await walk(parts, start, (version) => void vet(() => found(version)), signal);
    await vet();
    if (!parent.aborted) signal.throwIfAborted();
  });
}

function walk(
  parts: LookupParts,
  start: Start,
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
  parts: ChainParts,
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
