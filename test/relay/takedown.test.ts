import { sha512 } from "@noble/hashes/sha2.js";
import { expect, test } from "vitest";
import { DAY } from "../../src/async/clock.ts";
import { fromBase32, toBase32 } from "../../src/bytes/base32.ts";
import { BlockType } from "../../src/dht/api.ts";
import { EXCHANGE } from "../../src/files/exchange/messages.ts";
import { Session } from "../../src/files/exchange/session.ts";
import { decodeReply, encodeRequest, KEEP } from "../../src/files/keep/messages.ts";
import { openEntry, rootOf, topicOf } from "../../src/files/link-entry.ts";
import { parseTarget } from "../../src/formats/link.ts";
import { askRelay } from "../../src/relay/operator.ts";
import { LIFT_TAKEDOWN, TAKE_DOWN } from "../../src/relay/orders.ts";
import { temporaryFolder } from "../support/disk.ts";
import { eventually, KiB, sampleFile } from "../support/files.ts";
import { codec, forever, testClient, testPeer, testRelay } from "../support/network.ts";

async function order(relay, kind, input) {
  const home = await temporaryFolder();
  const close = await relay.operator.listen(home);
  return askRelay(home, kind, input, forever).finally(close);
}

test("a link that is taken down is not served, forwarded, named or introduced, though its sender stays online", async () => {
  const relay = await testRelay();
  const [sender, receiver] = [await testPeer(relay), await testPeer(relay)];
  const [file, innocent] = [await sampleFile(100 * KiB), await sampleFile(KiB)];
  const [{ link }, other] = [await sender.share(file, DAY), await sender.share(innocent, DAY)];
  const topic = topicOf(parseTarget(link));
  const entries = () => relay.dht.stored.under(BlockType.ublock, fromBase32(topic));
  await eventually(async () =>
    expect([entries().length, (await relay.status()).providerRecords]).toEqual([1, 2]),
  );

  expect(await order(relay, TAKE_DOWN, { target: link })).toMatchObject({ copies: 1 });
  expect(await relay.status()).toMatchObject({ providerRecords: 1, takedowns: 1, copies: { kept: 1 } });
  expect((await relay.store.holders()).size).toBe(1);
  expect(entries()).toEqual([]);
  const download = await receiver.api.download(link);
  await receiver.reaches(download, { phase: "failed", problem: { code: "link-removed" } });
  expect((await receiver.receive(other.link)).sha256).toBe(innocent.sha256);

  await order(relay, LIFT_TAKEDOWN, link);
  sender.network.providers.repeat();
  await eventually(async () => expect((await relay.status()).providerRecords).toBe(2));
  expect((await (await testPeer(relay)).receive(link)).sha256).toBe(file.sha256);
});

test("a file that is taken down is not forwarded under another topic", async () => {
  const relay = await testRelay();
  const [sender, client] = [await testPeer(relay), await testClient(relay)];
  const target = parseTarget((await sender.share(await sampleFile(100 * KiB))).link);
  const open = { topic: topicOf(target), forwardTo: sender.network.links.self };
  const session = new Session(await client.open(EXCHANGE), open, codec);
  const ublock = await session.offered.until(() => session.offer?.ublock, session.closed);
  const entry = await openEntry(codec, target.publicKey, ublock);
  const root = [rootOf(entry).query];
  expect(await session.request(root)).toEqual([expect.any(Uint8Array)]);

  await order(relay, TAKE_DOWN, { target: entry.uri });
  expect(await session.request(root)).toEqual([undefined]);
});

test("a file's blocks are deleted, and refused from then on, under whatever topic they were left", async () => {
  const relay = await testRelay();
  const client = await testClient(relay);
  const block = new Uint8Array(1000).fill(7);
  const query = toBase32(sha512(block));
  const leave = async (disguise) => {
    const channel = await client.open(KEEP);
    const call = async (request) => decodeReply(await channel.call(encodeRequest(request))).type;
    const [token, topic] = [new Uint8Array(32).fill(disguise), toBase32(new Uint8Array(64).fill(disguise))];
    await call({ type: "reserve", token, topic, size: { blocks: 1, bytes: 1000 }, keepFor: DAY });
    const answer = await call({ type: "put", blocks: [block] });
    return answer === "done" ? call({ type: "commit" }) : answer;
  };
  expect(await leave(1)).toBe("kept");
  const target = `gnunet://fs/chk/${toBase32(new Uint8Array(64))}.${query}.1000`;
  expect(await order(relay, TAKE_DOWN, { target })).toMatchObject({ copies: 1 });
  expect(await leave(2)).toBe("blocked");
  expect((await relay.store.holders()).size).toBe(0);
});
