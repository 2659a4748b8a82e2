import { scoped, sleep } from "../../async/abort.ts";
import { Backoff } from "../../async/backoff.ts";
import { SECOND, type Clock } from "../../async/clock.ts";
import { mapInOrder } from "../../async/pipeline.ts";
import { toBase32 } from "../../bytes/base32.ts";
import { utf8, type Bytes } from "../../bytes/bytes.ts";
import { kdf } from "../../crypto/kdf.ts";
import { VeldtError } from "../../errors/error.ts";
import type { FileRef } from "../../formats/chk.ts";
import { treeSize } from "../../formats/tree.ts";
import type { Channel } from "../../net/channel.ts";
import type { Context } from "../context.ts";
import { fileAt, FolderTree } from "../folder-tree.ts";
import { rootOf, ublockOf, type Entry } from "../link-entry.ts";
import { inheritedOwnerKeys } from "../secrets.ts";
import { blockBatches, lengthOf, readCiphertexts, type Shelf } from "../stored-tree.ts";
import {
  decodeReply,
  encodeRequest,
  KEEP,
  MAX_PUTS_IN_FLIGHT,
  TOKEN_SIZE,
  type Reply,
  type Request,
  type Reservation,
  type Reserved,
} from "./messages.ts";

export interface Upload {
  relay: string;
  topic: string;
  holder: string;
  /** If its `file` is a folder, the copy is of the whole tree, all of which the holder must have. */
  entry: Entry;
  members?: string[];
  keepFor: number;
  /** Called for each batch that the relay has, with whether it had to be sent. The upload waits for it. */
  progress: (bytes: number, sent: boolean) => Promise<void> | void;
}

/** Resolves, with the time until which the relay keeps the copy, once all of it is on the relay's disk. */
export function uploadCopy(
  context: Pick<Context, "store" | "codec" | "network" | "ownerKey" | "jobs" | "spend">,
  upload: Upload,
  parent: AbortSignal,
): Promise<number> {
  const { relay, topic, holder, entry, members, keepFor } = upload;
  const shelf = { store: context.store, codec: context.codec, holder };

  return scoped(parent, async (signal) => {
    const files = await storedFiles(shelf, entry, new Set(members));
    const size = { blocks: 0, bytes: 0 };
    for (const { blocks, bytes } of files.map((file) => treeSize(file.size))) {
      size.blocks += blocks;
      size.bytes += bytes;
    }
    // Directories make a folder's blocks larger than its files, and repeated files make them smaller.
    const scale = entry.file.folder ? entry.file.size / size.bytes : 1;

    const token = tokenFor(context, relay, topic);
    const reservation = { token, topic, size, members, keepFor, ublock: ublockOf(entry) };
    return withReservation(context, relay, reservation, signal, async ({ channel, storedBytes }) => {
      const batches = mapInOrder(blockBatches(shelf, files), MAX_PUTS_IN_FLIGHT, async (refs) => {
        const queries = refs.map(({ query }) => query);
        const present =
          storedBytes > 0 ? (await call(channel, { type: "probe", queries }, "present")).present : [];
        const missing = refs.filter((_, index) => !present[index]);
        await context.jobs.sending.take(lengthOf(missing), signal);
        if (missing.length > 0)
          await call(channel, { type: "put", blocks: await readCiphertexts(shelf, missing) }, "done");
        return { bytes: lengthOf(refs), sent: missing.length > 0 };
      });
      for await (const { bytes, sent } of batches) await upload.progress(bytes * scale, sent);
      return (await call(channel, { type: "commit" }, "kept")).until;
    });
  });
}

/** Runs `upload`, which ends with the commit, once the relay has made room: for vouchers, if it wants them. */
async function withReservation<T>(
  { network, spend }: Pick<Context, "network" | "spend">,
  relay: string,
  reservation: Reservation,
  signal: AbortSignal,
  upload: (reserved: Reserved) => Promise<T>,
): Promise<T> {
  const channel = await network.links.open(relay, KEEP, signal);
  if (await needsVouchers(channel)) {
    channel.close();
    return spend(relay, reservation, signal, upload);
  }
  const reply = await call(channel, { type: "reserve", ...reservation }, "reserved", "paid", "price");
  if (reply.type === "price") throw new Error("the relay has just begun to ask for vouchers");
  return upload({ channel, storedBytes: reply.storedBytes });
}

export async function needsVouchers(channel: Channel): Promise<boolean> {
  return (await call(channel, { type: "terms" }, "done", "price")).type === "price";
}

/** A member can be asked for by itself, so it needs its blocks even if it is empty or its directory holds it. */
export async function storedFiles(
  shelf: Shelf,
  entry: Entry,
  members: ReadonlySet<string>,
): Promise<FileRef[]> {
  if (!entry.file.folder) return [rootOf(entry)];
  const tree = await FolderTree.load(shelf, rootOf(entry));
  if (!tree) throw new VeldtError({ code: "store-damaged" });
  const stored = [...tree.storedDirectories(), ...tree.storedFiles(tree.whole)];
  if (members.size === 0) return stored;
  const named = tree
    .selected(tree.whole)
    .map(fileAt)
    .filter(({ query }) => members.has(toBase32(query)));
  return [...new Map([...stored, ...named].map((file) => [toBase32(file.query), file])).values()];
}

/** Resolves with whether the relay had a copy that was left from here, or from a device whose backup is here. */
export function withdrawCopy(
  context: Pick<Context, "store" | "network" | "ownerKey">,
  relay: string,
  topic: string,
  parent: AbortSignal,
): Promise<boolean> {
  return scoped(parent, async (signal) => {
    let withdrawn = false;
    for (const ownerKey of [context.ownerKey, ...(await inheritedOwnerKeys(context))]) {
      const token = tokenFor({ ownerKey }, relay, topic);
      const reply = await context.network.links.consult(relay, KEEP, signal, (channel) =>
        call(channel, { type: "withdraw", token }, "done", "unknown"),
      );
      withdrawn ||= reply.type === "done";
    }
    return withdrawn;
  });
}

/** Repeats `work` while it fails for want of a connection. A `VeldtError` is a refusal, and final. */
export async function persist<T>(clock: Clock, signal: AbortSignal, work: () => Promise<T>): Promise<T> {
  for (const backoff = new Backoff(SECOND / 4, 30 * SECOND); ;) {
    try {
      return await work();
    } catch (error) {
      if (error instanceof VeldtError) throw error;
      await sleep(clock, backoff.next(), signal);
    }
  }
}

/** Different for every file and relay, so it links no two copies, and no relay can use it at another. */
export function tokenFor({ ownerKey }: Pick<Context, "ownerKey">, relay: string, topic: string): Bytes {
  return kdf(TOKEN_SIZE, utf8("veldt-copy-token"), ownerKey, utf8(`${relay}/${topic}`));
}

/** A refusal rejects with a `VeldtError`; any other failure is the connection's, and worth another try. */
export async function call<Type extends Reply["type"]>(
  channel: Channel,
  request: Request,
  ...expected: Type[]
) {
  const reply = decodeReply(await channel.call(encodeRequest(request)));
  if ((expected as string[]).includes(reply.type)) return reply as Reply & { type: Type };
  switch (reply.type) {
    case "full":
      throw new VeldtError({ code: "relay-full", needed: reply.needed, free: reply.free });
    case "keeps-nothing":
      throw new VeldtError({ code: "relay-keeps-nothing" });
    case "blocked":
      throw new VeldtError({ code: "copy-blocked" });
    default:
      throw new VeldtError({ code: "relay-failed" });
  }
}
