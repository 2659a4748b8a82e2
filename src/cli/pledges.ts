/**
 * The levels at which this home's unfinished downloads began. A transfer's own store cannot hold them: it is opened only
 * once a relay has been chosen, and is deleted if it has no blocks or lies unused.
 */
import { sha256 } from "@noble/hashes/sha2.js";
import { toBase32 } from "../bytes/base32.ts";
import { utf8 } from "../bytes/bytes.ts";
import { downloadId } from "../files/download-record.ts";
import { formatChannelUri, parseChannel } from "../formats/channel-link.ts";
import { parseTarget } from "../formats/link.ts";
import { Table } from "../store/table.ts";
import type { Home } from "./home.ts";

function pledgeTable({ store }: Home): Table<{ anonymity: number }> {
  return new Table(store, "pledge");
}

/** The same however a link, a URI or a channel is spelled, and whichever app it names. */
function keyOf(text: string): string {
  const channel = parseChannel(text);
  if (!channel) return downloadId(parseTarget(text));
  return `channel-${toBase32(sha256(utf8(formatChannelUri(channel))).subarray(0, 15))}`;
}

/** The level below which `text` is not to be fetched. */
export async function pledgedLevel(home: Home, text: string): Promise<number> {
  return (await pledgeTable(home).get(keyOf(text)))?.anonymity ?? 0;
}

/** Once this resolves, no crash loses it. */
export async function pledge(home: Home, text: string, anonymity: number): Promise<void> {
  await pledgeTable(home).put(keyOf(text), { anonymity });
  await home.store.flush();
}

export function releasePledge(home: Home, text: string): Promise<void> {
  return pledgeTable(home).delete(keyOf(text));
}
