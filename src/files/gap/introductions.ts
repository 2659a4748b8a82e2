/**
 * How tabs find each other to forward for. Whoever has a channel open to a relay is willing to be introduced, and so
 * to show its address to strangers. Each empty message on it is answered with some of the others: peer ids as text,
 * each ending in NUL. Between two tabs, an open channel carries nothing and keeps their link from being closed as idle.
 */
import { aborted } from "../../async/abort.ts";
import { SECOND, type Clock } from "../../async/clock.ts";
import { Allowance } from "../../async/rate.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { Reader } from "../../bytes/reader.ts";
import { Writer } from "../../bytes/writer.ts";
import type { Channel, Protocol } from "../../net/channel.ts";
import type { Links } from "../../net/link/links.ts";
import { looksLikePeerId } from "../../net/link/messages.ts";
import { shuffled, type Random } from "./lots.ts";

export const INTRODUCTIONS: Protocol = {
  id: "/veldt/gap-introductions/1",
  maxMessageBytes: 1024,
  maxUnreadBytes: 4096,
};

const MAX_INTRODUCED = 8;

export function decodeIntroductions(bytes: Bytes): string[] {
  const reader = new Reader(bytes, "introduction");
  const peers = reader.list(MAX_INTRODUCED, () => reader.cString());
  if (!peers.every(looksLikePeerId)) throw reader.error("a peer id is not one");
  return peers;
}

/** A relay's end. */
export function serveIntroductions(links: Links, clock: Clock, random: Random): Promise<void> {
  const willing = new Map<Channel, string>();
  return links.handle(INTRODUCTIONS, async (channel, peer) => {
    const allowance = new Allowance(clock, 4, SECOND);
    willing.set(channel, peer);
    try {
      while ((await channel.read()).length === 0 && allowance.take()) {
        const others = [...new Set(willing.values())].filter((other) => other !== peer);
        const drawn = shuffled(others, random).slice(0, MAX_INTRODUCED);
        await channel.write(drawn.reduce((writer, other) => writer.cString(other), new Writer()).finish());
      }
    } finally {
      willing.delete(channel);
    }
  });
}

/** A tab's end, when another tab has called it. */
export function acceptCompany(links: Links): Promise<void> {
  return links.handle(INTRODUCTIONS, (channel) => aborted(channel.closed));
}
