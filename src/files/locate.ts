/** Finding out what a link leads to. */
import { scoped, sleep } from "../async/abort.ts";
import { SECOND } from "../async/clock.ts";
import { fromBase32 } from "../bytes/base32.ts";
import type { Bytes } from "../bytes/bytes.ts";
import { BlockType } from "../dht/api.ts";
import { VeldtError } from "../errors/error.ts";
import { parseTarget } from "../formats/link.ts";
import type { Context } from "./context.ts";
import { answersTopic, openEntry, type Entry } from "./link-entry.ts";
import type { Sources } from "./sources.ts";
import type { FileInfo } from "./views.ts";

/** A source usually offers a link's UBlock sooner than this, and then the DHT is not troubled. */
const SOURCES_HEAD_START = SECOND;

/**
 * Waits for a source to offer the link's genuine UBlock. Meanwhile `preview` is told what the DHT says of the file,
 * and at the end that this no longer counts.
 */
export function locateLink(
  context: Context,
  { link, topic }: { link: string; topic: string },
  sources: Sources,
  preview: (file: FileInfo | undefined) => void,
  parent: AbortSignal,
): Promise<Entry> {
  const nextOffer = () =>
    sources.sessions.flatMap((session) =>
      session.offer?.ublock && !session.lied ? { session, ublock: session.offer.ublock } : [],
    )[0];

  return scoped(parent, async (signal) => {
    const target = parseTarget(link);
    if (target.kind !== "link") throw new VeldtError({ code: "store-damaged" });
    askDht(context, topic, target.publicKey, signal).then(preview, () => undefined);
    for (;;) {
      const { session, ublock } = await sources.changed.until(nextOffer, signal);
      if (await answersTopic(context.codec, ublock, topic))
        return openEntry(context.codec, target.publicKey, ublock);
      session.accuse("its UBlock is forged");
    }
  }).finally(() => preview(undefined));
}

async function askDht(
  { network, clock, codec, dht }: Context,
  topic: string,
  publicKey: Bytes,
  signal: AbortSignal,
): Promise<FileInfo | undefined> {
  await network.changed.until(() => network.relays().length > 0, signal);
  await sleep(clock, SOURCES_HEAD_START, signal);
  for await (const { data } of (await dht()).get(
    { type: BlockType.ublock, key: fromBase32(topic) },
    signal,
  )) {
    const { file } = await openEntry(codec, publicKey, data);
    signal.throwIfAborted();
    return file;
  }
  return undefined;
}
