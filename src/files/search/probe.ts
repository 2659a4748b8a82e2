import { scoped, within } from "../../async/abort.ts";
import { SECOND } from "../../async/clock.ts";
import { toBase32 } from "../../bytes/base32.ts";
import { BLOCK_SIZE, CHK_SIZE, HASH_SIZE, type Chk, type FileRef } from "../../formats/chk.ts";
import { PublicFile } from "../bridge/sources.ts";
import type { Context } from "../context.ts";
import type { Session } from "../exchange/session.ts";
import { Sources } from "../sources.ts";
import type { Availability } from "./views.ts";

/** Long enough to give up on a direct connection, and be forwarded. */
const PROBE_TIMEOUT = 8 * SECOND;

/** Finds out whether a file can be had now, by fetching a leaf that is picked by lot and the blocks above it. */
export async function probe(context: Context, root: FileRef, signal: AbortSignal): Promise<Availability> {
  const topic = toBase32(root.query);
  if ((await context.catalog.held(topic)).some(({ state }) => state === "complete")) return "available";

  let verdict: Availability = "unavailable";
  const ask = async (run: AbortSignal) => {
    const file = new PublicFile(root);
    const sources = new Sources(context, topic, run, { queued: false, file });
    let samples = 0;
    sources.added.on(({ session }) => {
      const gone = session.offer?.state === "withdrawn" || session.offer?.state === "removed";
      if (gone && verdict !== "available") verdict = "withdrawn";
      if (session.offer?.state !== "complete") return;
      samples++;
      void sample(context, session, file).then((whole) => {
        if (whole) verdict = "available";
        samples--;
        sources.changed.emit();
      });
    });
    await sources.changed.until(() => verdict === "available" || (samples === 0 && sources.exhausted), run);
  };
  await within(context.clock, PROBE_TIMEOUT, signal, (limited) => scoped(limited, ask)).catch(() =>
    signal.throwIfAborted(),
  );
  return verdict;
}

async function sample({ codec }: Context, session: Session, file: PublicFile): Promise<boolean> {
  const { root } = file;
  let { key, query }: Chk = root;
  try {
    // Each level down divides the number of leaves by the fan-out.
    for (let span = root.size / BLOCK_SIZE; ; span /= BLOCK_SIZE / CHK_SIZE) {
      file.expect([{ query, inner: span > 1 }]);
      const [ciphertext] = await session.request([query]);
      if (!ciphertext || span <= 1) return ciphertext !== undefined;
      const children = (await codec.decode([{ key, query, ciphertext }])) ?? new Uint8Array();
      const start = CHK_SIZE * Math.floor((Math.random() * children.length) / CHK_SIZE);
      [key, query] = [
        children.slice(start, start + HASH_SIZE),
        children.slice(start + HASH_SIZE, start + CHK_SIZE),
      ];
    }
  } catch {
    // The source lied or left.
    return false;
  }
}
