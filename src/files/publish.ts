import { toBase32 } from "../bytes/base32.ts";
import { formatFileUri } from "../formats/uri.ts";
import { Table } from "../store/table.ts";
import type { Context } from "./context.ts";
import { encodeFile } from "./encode.ts";
import type { Entry } from "./link-entry.ts";
import type { SourceFile } from "./source-file.ts";

/** A file that was made public: its blocks have GNUnet's keys, and anyone with the same file can recognise them. */
export interface Publication {
  holder: string;
  topic: string;
  entry: Entry;
}

type Dependencies = Pick<Context, "store" | "catalog" | "codec" | "locks" | "clock" | "random">;

/** Encodes a file into the store, where any peer that runs on the store serves it. Doing so twice costs nothing. */
export function publishFile(
  { store, catalog, codec, locks, clock, random }: Dependencies,
  file: SourceFile,
  progress: (bytes: number) => void,
  signal: AbortSignal,
): Promise<Publication> {
  const publications = new Table<Publication>(store, "publication");
  const drafts = new Table<{ holder: string }>(store, "draft");
  const discard = async (holder: string) => {
    if (!(await publications.list()).some((publication) => publication.holder === holder))
      await store.drop(holder);
    await drafts.delete(holder);
  };

  return locks.request("publish", { signal }, async () => {
    // With the lock held, any draft is left over from a crash.
    for (const { holder } of await drafts.list()) await discard(holder);
    const holder = `published-${toBase32(random(15))}`;
    await drafts.put(holder, { holder });
    try {
      const root = await encodeFile(file, {
        codec,
        keep: (blocks) => store.put(holder, blocks),
        progress: (bytes) => {
          signal.throwIfAborted();
          progress(bytes);
        },
      });
      const topic = toBase32(root.query);
      const entry = { uri: formatFileUri(root), file: { name: file.name, type: file.type, size: file.size } };
      const publication = (await publications.get(topic)) ?? { holder, topic, entry };
      await publications.put(topic, publication);
      await catalog.hold({ topic, holder: publication.holder, state: "complete", at: clock.now() });
      await store.flush();
      return publication;
    } finally {
      await discard(holder);
    }
  });
}
