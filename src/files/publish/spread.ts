/** What makes a stored publication outlast its publisher: a copy on a relay, and its keywords in the DHT. */
import { tellBridges } from "../bridge/herald.ts";
import type { Context, Publishing } from "../context.ts";
import { persist, uploadCopy, type Upload } from "../keep/client.ts";
import { channelId } from "./channels.ts";
import { NOTICES_LOCK, noticeTable, postNotice, writeNotice } from "./notices.ts";
import { publicationTable, type PublicationRecord } from "./records.ts";
import { topicsOf } from "./remove.ts";

type Parts = Publishing & Pick<Context, "network" | "ownerKey" | "dht" | "jobs" | "spend">;

/** Updates `record` as it goes. `begin` is called for each attempt, and makes the function that hears of its progress. */
export async function leaveCopy(
  parts: Parts,
  record: PublicationRecord,
  begin: () => Upload["progress"],
  signal: AbortSignal,
): Promise<void> {
  const { network, clock } = parts;
  const { id, content, file, terms } = record;
  if (!content) throw new Error("the publication has not been encoded");
  if (terms.anonymity) throw new Error("a relay would know who left the copy");
  const members = (await topicsOf(parts, record)).filter((topic) => topic !== content.topic);

  record.keptUntil = await persist(clock, signal, async () => {
    const relay = await network.homeRelay(signal);
    if (record.relays.every(({ peer }) => peer !== relay)) {
      const { connections, relayUrl } = network.view();
      record.relays.push({
        peer: relay,
        url: connections.find(({ peer }) => peer === relay)?.url ?? relayUrl,
      });
      await publicationTable(parts).put(id, record);
    }
    const upload = { relay, holder: id, topic: content.topic, members, keepFor: terms.keepFor };
    return uploadCopy(parts, { ...upload, entry: { uri: content.uri, file }, progress: begin() }, signal);
  });
  await publicationTable(parts).put(id, record);
}

/** Resolves when a relay has its keyword blocks and its channel's entries, to last as long as its copy. */
export async function announce(parts: Parts, record: PublicationRecord, signal: AbortSignal): Promise<void> {
  const { store, clock, locks } = parts;
  const prolong = async (id: string) => {
    const stored = await noticeTable(store).get(id);
    const notice = stored && { ...stored, keptUntil: Math.max(stored.keptUntil ?? 0, record.keptUntil ?? 0) };
    if (notice) await writeNotice(store, id, notice);
    return notice;
  };
  const ids = record.channel === undefined ? [record.id] : [record.id, channelId(record.channel)];
  for (const id of ids) {
    const notice = await locks.request(NOTICES_LOCK, { signal }, () => prolong(id));
    if (notice) await postNotice(await parts.dht(), notice, clock, signal);
  }
  await tellBridges(parts, ids, signal);
  record.announced = true;
  await publicationTable(parts).put(record.id, record);
}
