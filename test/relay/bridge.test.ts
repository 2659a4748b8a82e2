/** The bridge's limits and guards, with sockets that record in GNUnet's place. */
import { expect, test } from "vitest";
import { HOUR, SECOND } from "../../src/async/clock.ts";
import { toBase32 } from "../../src/bytes/base32.ts";
import { systemRandom } from "../../src/crypto/random.ts";
import { Catalog } from "../../src/files/catalog.ts";
import { BRIDGE, decodeReply, encodeRequest } from "../../src/files/bridge/messages.ts";
import { decodeSourceMessage, encodeOpen, encodeWant } from "../../src/files/exchange/messages.ts";
import { TOKEN_SIZE } from "../../src/files/keep/messages.ts";
import { topicOf } from "../../src/files/link-entry.ts";
import { parseTarget } from "../../src/formats/link.ts";
import { KEYWORD_NAMESPACE, ublockQuery } from "../../src/formats/ublock.ts";
import { bridgedRelay, reply, tap } from "../support/bridge.ts";
import { LeapingClock } from "../support/clock.ts";
import { eventually, sampleFile } from "../support/files.ts";
import { anonymousPeer } from "../support/gap.ts";
import { codec, testClient, testPeer } from "../support/network.ts";

async function setUp(options = {}) {
  const wire = await tap();
  const relay = await bridgedRelay(wire.sockets, options);
  const client = await testClient(relay);
  const open = async (request) => {
    const channel = await client.open(BRIDGE);
    await channel.write(encodeRequest(request));
    return channel;
  };
  const pending = (count) =>
    eventually(() => {
      expect(wire.pending()).toHaveLength(count);
      return wire.pending();
    });
  return { wire, relay, open, pending };
}

async function startListing(open, anonymity = 0) {
  const names = {
    token: systemRandom(TOKEN_SIZE),
    digest: systemRandom(32),
    topic: toBase32(systemRandom(64)),
  };
  const terms = { lease: HOUR, lifetime: HOUR, priority: 1, replication: 1, anonymity };
  const channel = await open({ type: "list", ...names, ...terms });
  expect(decodeReply(await channel.read())).toBe("more");
  return async (page) => {
    await channel.write(encodeRequest({ type: "page", page }));
    return decodeReply(await channel.read());
  };
}

test("searches share a few connections, and one that is closed ends without the others", async () => {
  const { open, pending } = await setUp();
  const queries = Array.from({ length: 40 }, () => systemRandom(64));
  const channels = [];
  for (const query of queries) channels.push(await open({ type: "search", query }));
  expect(new Set((await pending(40)).map(({ socket }) => socket)).size).toBe(32);

  for (const channel of channels.splice(0, 3)) channel.close();
  const left = async (count) => (await pending(count)).map(({ query }) => toBase32(query)).sort();
  expect(await left(37)).toEqual(queries.slice(3).map(toBase32).sort());
  for (const channel of channels) channel.close();
  await pending(0);
});

async function startFetch(open, root) {
  const [query] = await codec.hash([root]);
  const channel = await open({ type: "fetch", rootIsInner: true });
  await channel.write(encodeOpen({ topic: toBase32(query) }));
  return channel;
}

const next = async (channel) => decodeSourceMessage(await channel.read());

test("a block that does not match its query is ignored, and one that comes late is offered", async () => {
  const [clock, root] = [new LeapingClock(), systemRandom(128)];
  const { open, pending } = await setUp({ clock });
  const channel = await startFetch(open, root);
  const [{ socket }] = await pending(1);
  socket.write(reply(2, systemRandom(128)));
  clock.leap(5 * SECOND);
  expect((await next(channel)).offer.state).toBe("none");
  socket.write(reply(2, root));
  expect((await next(channel)).offer.state).toBe("complete");
});

test("one peer has no more than 1024 requests open, and they end with its channels", async () => {
  const [clock, root] = [new LeapingClock(), systemRandom(128)];
  const { wire, open, pending } = await setUp({ clock });
  const channels = await Promise.all(Array.from({ length: 9 }, () => startFetch(open, root)));
  for (const { socket } of await pending(9)) socket.write(reply(2, root));
  for (const channel of channels) {
    for (let want = 0; want < 8; want++)
      await channel.write(encodeWant(Array.from({ length: 16 }, () => systemRandom(64))));
  }
  await pending(1024);
  clock.leap(5 * SECOND);
  for (const channel of channels)
    for (let answers = 0; answers < 8;) if ((await next(channel)).blocks) answers++;
  expect(wire.searches()).toHaveLength(1024);
  for (const channel of channels) channel.close();
  await pending(0);
});

test("a publisher without a copy gets a quarter of the quota", async () => {
  const { relay, open } = await setUp({ quotaBytes: 4 * 2 ** 20 });
  const send = await startListing(open);
  const leaves = (length) => ({ kind: "leaf", queries: Array.from({ length }, () => systemRandom(64)) });
  expect([await send(leaves(30)), await send(leaves(1))]).toEqual(["done", "refused"]);
  await relay.logs("refused to insert");
  expect((await relay.store.holders()).size).toBe(0);
});

test("a forged UBlock ends its listing, and GNUnet hears nothing", async () => {
  const { wire, open } = await setUp();
  const send = await startListing(open);
  await expect(send({ kind: "ublock", ublock: systemRandom(300) })).rejects.toThrow();
  expect(wire.messages).toEqual([]);
});

test("nobody but the relay lists above level 0", async () => {
  const { open } = await setUp();
  await expect(startListing(open, 1)).rejects.toThrow();
});

test("an anonymous search goes to GNUnet although a link is kept under its query, and no link's query does", async () => {
  const { wire, relay } = await setUp();
  const [sender, seeker] = [await testPeer(relay), await anonymousPeer(relay)];
  const query = ublockQuery(KEYWORD_NAMESPACE.publicKey, "word");
  const ublock = await codec.sealUBlock(KEYWORD_NAMESPACE.privateKey, "word", {
    nextId: "",
    uri: "",
    metadata: [],
  });
  const squatter = {
    topic: toBase32(query),
    holder: "copy",
    state: "complete",
    at: 0,
    ublock: toBase32(ublock),
  };
  await new Catalog(relay.store).hold(squatter);

  // The relay has no copy of it, and so cannot know that it is a link.
  const { link } = await sender.share(await sampleFile(1));
  await seeker.receive(link);
  await seeker.api.search("word");
  await eventually(() =>
    expect(wire.searches()).toContainEqual(expect.objectContaining({ query, anonymity: 1 })),
  );
  expect(wire.searches().map(({ query }) => toBase32(query))).not.toContain(topicOf(parseTarget(link)));
});
