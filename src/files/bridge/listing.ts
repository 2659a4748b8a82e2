/** What a publisher tells a bridge of one publication or channel: its UBlocks, and the queries of its blocks. */
import { sha256 } from "@noble/hashes/sha2.js";
import { scoped, within } from "../../async/abort.ts";
import { MINUTE } from "../../async/clock.ts";
import { collect, mapInOrder } from "../../async/pipeline.ts";
import { Turns } from "../../async/turns.ts";
import { fromBase32 } from "../../bytes/base32.ts";
import { utf8, type Bytes } from "../../bytes/bytes.ts";
import { parseTarget } from "../../formats/link.ts";
import type { Conduit } from "../../net/channel.ts";
import { Table } from "../../store/table.ts";
import type { Context } from "../context.ts";
import { storedFiles, tokenFor } from "../keep/client.ts";
import { topicOf, type Entry } from "../link-entry.ts";
import { channelId, channelTable } from "../publish/channels.ts";
import { lifetimeOf, noticeTable, type Notice } from "../publish/notices.ts";
import { isPublication, publicationTable } from "../publish/records.ts";
import { blockBatches } from "../stored-tree.ts";
import { decodeReply, encodeRequest, PAGE_QUERIES, type Page, type Reply, type Request } from "./messages.ts";

const PAGES_IN_FLIGHT = 16;
const REPLY_TIMEOUT = MINUTE / 2;
const REFUSED = new Error("the bridge has refused the listing");

export type Publisher = Pick<Context, "store" | "catalog" | "codec" | "clock" | "ownerKey"> & {
  /** Whether this is the bridge's own store. From no other is anything anonymous listed. */
  isBridge?: boolean;
};

export interface Bridge {
  /** The relay's peer id. */
  id: string;
  /** The channel lives until `signal` aborts. */
  open(signal: AbortSignal): Promise<Conduit>;
}

export interface Listing {
  /** An open publication's topic, or the id of an anonymous one or of a channel. */
  name: string;
  /** Several, if one file was published from several places. */
  notices: Notice[];
  content?: { holder: string; topic: string; entry: Entry };
}

/** That a bridge may hold a listing. Whichever process finds the publication gone, however much later, withdraws it. */
interface Receipt {
  bridge: string;
  name: string;
  until: number;
}

function receiptTable({ store }: Publisher): Table<Receipt> {
  return new Table(store, "bridged");
}

/** The names of what `bridge` may hold. Receipts whose lease has run out are deleted, whoever they are for. */
export async function listedAt(publisher: Publisher, { id }: Bridge): Promise<string[]> {
  const table = receiptTable(publisher);
  const names = [];
  for (const { bridge, name, until } of await table.list()) {
    if (until <= publisher.clock.now()) await table.delete(`${bridge}/${name}`);
    else if (bridge === id) names.push(name);
  }
  return names;
}

/** Whatever the store has published in its own name, and so offers in its catalog; and a bridge's anonymous ones. */
export async function listingsIn({ store, catalog, clock, isBridge }: Publisher): Promise<Listing[]> {
  const isOffered = async (topic: string, holder?: string) =>
    (await catalog.lookup(topic)).some(
      (held) => held.state === "complete" && (holder ? held.holder === holder : isPublication(held.holder)),
    );
  const describe = async ({ id, keptUntil }: Notice): Promise<Omit<Listing, "notices"> | undefined> => {
    if (!isPublication(id)) {
      for (const { uri } of (await channelTable({ store }).get(id))?.versions.toReversed() ?? [])
        if (await isOffered(topicOf(parseTarget(uri)))) return { name: id };
      return undefined;
    }
    const record = await publicationTable({ store }).get(id);
    if (!record?.content || record.ended || !(await isOffered(record.content.topic, id))) return undefined;
    // A bridge that heard of it before its copy is settled would fetch from here what is being uploaded.
    if (record.terms.keepFor > 0 && keptUntil === undefined) return undefined;
    const { topic, uri } = record.content;
    return { name: topic, content: { holder: id, topic, entry: { uri, file: record.file } } };
  };
  const own = (isBridge ? await publicationTable({ store }).list() : []).filter(({ ended }) => !ended);
  const describeAnonymous = ({ id }: Notice): Omit<Listing, "notices"> | undefined => {
    if (!isPublication(id))
      return own.some(({ channel }) => channel !== undefined && channelId(channel) === id)
        ? { name: id }
        : undefined;
    const { content, file } = own.find((record) => record.id === id) ?? {};
    return (
      content &&
      file && { name: id, content: { holder: id, topic: content.topic, entry: { uri: content.uri, file } } }
    );
  };

  const listings = new Map<string, Listing>();
  for (const notice of await noticeTable(store).list()) {
    if (notice.expiresAt <= clock.now()) continue;
    const subject = notice.anonymity ? describeAnonymous(notice) : await describe(notice);
    if (subject)
      listings.set(subject.name, {
        ...subject,
        notices: [...(listings.get(subject.name)?.notices ?? []), notice],
      });
  }
  // A channel's entry comes after the file that it names.
  return [...listings.values()].sort((a, b) => Number(!a.content) - Number(!b.content));
}

/** Resolves when the bridge has taken it, or refused it. */
export async function list(
  publisher: Publisher,
  bridge: Bridge,
  listing: Listing,
  parent: AbortSignal,
): Promise<void> {
  const { clock } = publisher;
  const { name, notices, content } = listing;
  const most = (value: (notice: Notice) => number) => Math.max(0, ...notices.map(value));
  const ublocks = [...new Set(notices.flatMap(({ blocks }) => blocks.map(({ ublock }) => ublock)))].sort();
  const digest = sha256.create();
  for (const ublock of ublocks) digest.update(utf8(`${ublock} `));
  const lease = most((notice) => lifetimeOf(notice, clock));

  await receiptTable(publisher).put(`${bridge.id}/${name}`, {
    bridge: bridge.id,
    name,
    until: clock.now() + lease,
  });
  return converse(publisher, bridge, parent, async (call, end) => {
    const answer = await call({
      type: "list",
      token: tokenFor(publisher, bridge.id, name),
      digest: digest.digest(),
      lease,
      lifetime: most(({ expiresAt }) => expiresAt - clock.now()),
      priority: Math.min(
        most(({ priority }) => priority),
        2 ** 32 - 1,
      ),
      replication: most(({ replication }) => replication),
      anonymity: most(({ anonymity = 0 }) => anonymity),
      topic: content?.topic,
    });
    if (answer !== "more") return;
    const pages = pagesOf(publisher, listing, ublocks);
    const send = async (page: Page) => {
      // No reply follows a refusal, so the pages in flight must not be waited for.
      if ((await call({ type: "page", page })) !== "done") end(REFUSED);
    };
    await collect(mapInOrder(pages, PAGES_IN_FLIGHT, send));
    await call({ type: "commit" });
  }).catch((error: unknown) => {
    if (error !== REFUSED) throw error;
  });
}

export async function unlist(
  publisher: Publisher,
  bridge: Bridge,
  name: string,
  signal: AbortSignal,
): Promise<void> {
  const token = tokenFor(publisher, bridge.id, name);
  await converse(publisher, bridge, signal, (call) => call({ type: "withdraw", token }));
  await receiptTable(publisher).delete(`${bridge.id}/${name}`);
}

function converse<T>(
  { clock }: Publisher,
  bridge: Bridge,
  parent: AbortSignal,
  talk: (call: (request: Request) => Promise<Reply>, end: (reason: Error) => void) => Promise<T>,
): Promise<T> {
  return scoped(parent, async (signal, end) => {
    const channel = await within(clock, REPLY_TIMEOUT, signal, () => bridge.open(signal));
    const replies = new Turns();
    return talk(async (request) => {
      const reply = replies.take(() => within(clock, REPLY_TIMEOUT, signal, () => channel.read()));
      const [bytes] = await Promise.all([reply, channel.write(encodeRequest(request))]);
      return decodeReply(bytes);
    }, end);
  });
}

/** The UBlocks come last, so that nobody finds a file in GNUnet before it is there. */
async function* pagesOf(
  { store, codec, catalog }: Publisher,
  { content }: Listing,
  ublocks: string[],
): AsyncGenerator<Page, void> {
  if (content) {
    const { holder, entry } = content;
    const shelf = { store, codec, holder };
    const members = (await catalog.all()).flatMap((held) => (held.holder === holder ? held.topic : []));
    const open = { leaf: [] as Bytes[], inner: [] as Bytes[] };
    for await (const batch of blockBatches(shelf, await storedFiles(shelf, entry, new Set(members)))) {
      for (const { query, inner } of batch) {
        const kind = inner ? "inner" : "leaf";
        if (open[kind].push(query) === PAGE_QUERIES) yield { kind, queries: open[kind].splice(0) };
      }
    }
    for (const kind of ["leaf", "inner"] as const)
      if (open[kind].length > 0) yield { kind, queries: open[kind] };
  }
  for (const ublock of ublocks) yield { kind: "ublock", ublock: fromBase32(ublock) };
}
