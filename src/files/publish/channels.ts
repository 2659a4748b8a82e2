/** Channels are GNUnet's namespaces: a named key that signs a chain of entries, each naming the next one's identifier. */
import { sha256 } from "@noble/hashes/sha2.js";
import { fromBase32, toBase32 } from "../../bytes/base32.ts";
import { utf8 } from "../../bytes/bytes.ts";
import { privateKeyFrom, publicKeyOf } from "../../crypto/ecdsa.ts";
import { malformed, VeldtError } from "../../errors/error.ts";
import type { ChannelTarget } from "../../formats/channel-link.ts";
import { MetaType, textItem, type MetaItem } from "../../formats/metadata.ts";
import { Table } from "../../store/table.ts";
import type { Publishing } from "../context.ts";
import { refuseIfRevoked } from "../search/revoked.ts";
import { noticeTable, seal, writeNotice, type Notice } from "./notices.ts";
import type { Slot } from "./views.ts";

export interface ChannelRecord {
  name: string;
  /** In base32, as is the other. */
  privateKey: string;
  publicKey: string;
  /** Set by its first version. One open version would show whose key signed all the others. */
  anonymous?: boolean;
  /** Oldest first. */
  versions: { id: string; nextId: string; uri: string }[];
}

export function channelTable({ store }: Pick<Publishing, "store">): Table<ChannelRecord> {
  return new Table(store, "channel");
}

/** The key of its record, and the id of its notice. */
export function channelId(name: string): string {
  return `channel-${toBase32(sha256(utf8(name.normalize())).subarray(0, 15))}`;
}

/** The start of the chain that the newest version is on. */
export function startOf({ publicKey, versions }: ChannelRecord): ChannelTarget {
  const first = versions.reduceRight((later, version) => (version.nextId === later.id ? version : later));
  return { namespace: fromBase32(publicKey), identifier: first.id };
}

/** Throws if the slot cannot be used, so that this can be found out before encoding. */
export async function placeIn(
  parts: Pick<Publishing, "store">,
  slot: Slot,
  anonymity = 0,
): Promise<{ id: string; nextId: string }> {
  if (slot.name.trim() === "") throw malformed("channel", "it has no name");
  const channel = await channelTable(parts).get(channelId(slot.name));
  await refuseIfRevoked(parts, channel?.publicKey);
  const { versions = [], anonymous = false } = channel ?? {};
  // All its entries go out at one level, their notice's, and one key signs them all. So that level never falls.
  const notice = await noticeTable(parts.store).get(channelId(slot.name));
  const level = Math.max(Number(anonymous), notice?.anonymity ?? 0);
  if (channel && (anonymous ? anonymity < level : anonymity > 0))
    throw new VeldtError({ code: "channel-mixed", level });
  const id = slot.id ?? versions.at(-1)?.nextId ?? "1";
  if (id === "")
    throw malformed("version", "the last one named no successor, so it needs an identifier of its own");

  const used = new Set([id, ...versions.map((version) => version.id)]);
  let number = used.size + 1;
  while (used.has(String(number))) number++;
  const nextId = slot.nextId ?? (slot.id === undefined ? String(number) : "");
  if (used.has(nextId))
    throw malformed("version", `its successor "${nextId}" has been used, which would make a loop`);
  return { id, nextId };
}

/** The whole chain is announced for as long as its newest entry, since a new follower starts at its first. */
export async function appendVersion(
  parts: Publishing,
  slot: Slot,
  { uri, metadata }: { uri: string; metadata: MetaItem[] },
  terms: Omit<Notice, "id" | "blocks">,
): Promise<void> {
  const { store, codec, random } = parts;
  const key = channelId(slot.name);
  const { id, nextId } = await placeIn(parts, slot, terms.anonymity);
  const channel =
    (await channelTable(parts).get(key)) ?? newChannel(slot.name, random, Boolean(terms.anonymity));
  const signed = [
    ...metadata.filter(({ type }) => type !== MetaType.publisher),
    textItem(MetaType.publisher, channel.name),
  ];
  const block = await seal(codec, fromBase32(channel.privateKey), id, { nextId, uri, metadata: signed });

  // The key is on disk before anything is signed with it in public, and the entry before the chain moves past it.
  await channelTable(parts).put(key, channel);
  const earlier = await noticeTable(store).get(key);
  await writeNotice(store, key, { ...terms, id: key, blocks: [...(earlier?.blocks ?? []), block] });
  await channelTable(parts).put(key, { ...channel, versions: [...channel.versions, { id, nextId, uri }] });
}

function newChannel(name: string, random: Publishing["random"], anonymous: boolean): ChannelRecord {
  const privateKey = privateKeyFrom(random(64));
  return {
    name,
    privateKey: toBase32(privateKey),
    publicKey: toBase32(publicKeyOf(privateKey)),
    anonymous,
    versions: [],
  };
}
