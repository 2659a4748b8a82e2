/** The sections that nothing could replace: secrets, and the keys of channels. */
import { fromBase32 } from "../../bytes/base32.ts";
import { channelId, channelTable, type ChannelRecord } from "../publish/channels.ts";
import { noticeTable, writeNotice, type Notice } from "../publish/notices.ts";
import { addSecret, SECRET_NAMES, secretTable, type SecretRecord } from "../secrets.ts";
import { checkShape, type Parts, type Section, type Shape } from "./section.ts";

export const NOTICE: Shape = {
  blocks: [{ query: "string", ublock: "string" }],
  replication: "number",
  priority: "number",
  expiresAt: "number",
  "keptUntil?": "number",
  "anonymity?": "number",
};

function checkKey(key: string): void {
  if (fromBase32(key).length !== 32) throw new Error("a key has the wrong length");
}

export const secrets: Section<SecretRecord> = {
  name: "secrets",
  version: 1,
  collect: (parts) => secretTable(parts).list(),
  check(item) {
    checkShape(item, { name: "string", secret: "string" });
    if (!SECRET_NAMES.includes(item.name)) throw new Error("a secret has an unknown name");
    checkKey(item.secret);
  },
  merge: addSecret,
};

export const channels: Section<{ channel: ChannelRecord; notice?: Notice }> = {
  name: "channels",
  version: 1,
  async collect(parts) {
    const withNotice = async (channel: ChannelRecord) => ({
      channel,
      notice: await noticeTable(parts.store).get(channelId(channel.name)),
    });
    return Promise.all((await channelTable(parts).list()).map(withNotice));
  },
  check(item) {
    const versions: Shape = [{ id: "string", nextId: "string", uri: "string" }];
    checkShape(item, {
      channel: { name: "string", privateKey: "string", publicKey: "string", versions },
      "notice?": NOTICE,
    });
    checkKey(item.channel.privateKey);
    checkKey(item.channel.publicKey);
  },
  async merge(parts, { channel, notice }) {
    const held = (await channelTable(parts).list()).find((each) => each.publicKey === channel.publicKey);
    const name = held?.name ?? (await freeName(parts, channel.name));
    const id = channelId(name);
    const versions = union(held?.versions ?? [], channel.versions, (each) => `${each.id}/${each.uri}`);
    if (held?.versions.length === versions.length) return false;

    const heldNotice = await noticeTable(parts.store).get(id);
    if (notice) {
      const blocks = union(heldNotice?.blocks ?? [], notice.blocks, ({ ublock }) => ublock);
      const expiresAt = Math.max(notice.expiresAt, heldNotice?.expiresAt ?? 0);
      const anonymity = Math.max(notice.anonymity ?? 0, heldNotice?.anonymity ?? 0) || undefined;
      await writeNotice(parts.store, id, { ...notice, id, blocks, expiresAt, anonymity });
    }
    await channelTable(parts).put(id, { ...channel, name, versions });
    return true;
  },
};

/** Two devices may each have made a channel of one name. Both keys have followers, so both are kept. */
async function freeName(parts: Parts, wanted: string): Promise<string> {
  let name = wanted;
  for (let number = 2; await channelTable(parts).get(channelId(name)); number++)
    name = `${wanted} (${number})`;
  return name;
}

function union<T>(held: T[], added: T[], keyOf: (item: T) => string): T[] {
  const keys = new Set(held.map(keyOf));
  return [...held, ...added.filter((item) => !keys.has(keyOf(item)))];
}
