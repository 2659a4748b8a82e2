import { expect, onTestFinished, test } from "vitest";
import { SECOND } from "../../src/async/clock.ts";
import { encodeHostlist, MAX_HOSTLIST_SIZE } from "../../src/formats/hostlist.ts";
import { Book } from "../../src/net/overlay/book.ts";
import { Hostlists } from "../../src/net/overlay/hostlists.ts";
import { LeapingClock } from "../support/clock.ts";
import { temporaryStore } from "../support/disk.ts";
import { eventually } from "../support/files.ts";
import { stranger } from "../support/hellos.ts";
import { forever, platform, testNetwork, testRelay } from "../support/network.ts";
import { serve } from "../support/proxy.ts";

function client() {
  const clock = new LeapingClock();
  const book = new Book(clock, () => false);
  return { clock, book, lists: new Hostlists({ platform, book, clock, exposure: () => "machine" }, forever) };
}

/** A web server that has advertised itself to `lists`, and serves what `body` makes of its own HELLO. */
async function advertisedList(lists, body) {
  const server = await serve(async (_, response) => response.end(await body(owner.hello, ++server.requests)));
  onTestFinished(server.close);
  const owner = await stranger([server.url]);
  lists.advertised(owner.hello, "machine");
  return Object.assign(server, { requests: 0, owner });
}

test("a hostlist's good HELLOs are learned and raise its score, and bad ones lower it", async () => {
  const { book, lists } = client();
  const [good, bad] = [await stranger(), await stranger()];
  const oversized = await bad.sign(SECOND * 60, [`http://${"a".repeat(5000)}/`]);
  const honest = await advertisedList(lists, (own) => encodeHostlist([own, good.hello]));
  const mixed = await advertisedList(lists, async (own) =>
    encodeHostlist([own, bad.forged, await bad.sign(-1), oversized]),
  );
  lists.consult(() => false);
  await eventually(() => expect(lists.view().map(({ quality }) => quality)).toEqual([10_101, 9500]));
  expect(book.peers().sort()).toEqual([good.peer, honest.owner.peer, mixed.owner.peer].sort());
});

test.for([
  ["oversized", "too large", () => new Uint8Array(MAX_HOSTLIST_SIZE + 1)],
  ["a web page", "other than HELLOs", () => "<!doctype html><title>Sign in to this network</title>"],
  ["empty", "it is empty", () => ""],
  ["forged", "signature is wrong", (own) => encodeHostlist([{ ...own, addresses: [] }])],
])("a hostlist that is %s is dropped, and its score falls", async ([, cause, body]) => {
  const { book, lists } = client();
  const { url } = await advertisedList(lists, body);
  await expect(lists.fetch(new URL(url), "machine", forever)).rejects.toThrow(cause);
  expect([book.peers(), lists.view()]).toEqual([[], [{ url, quality: 9900 }]]);
});

test("a hostlist is fetched ever more rarely", async () => {
  const { clock, lists } = client();
  const server = await advertisedList(lists, () => "");
  const fetchedAt = [];
  await eventually(() => {
    if (server.requests > fetchedAt.length) fetchedAt.push(clock.now());
    else if (lists.view()[0].quality === 10_000 - 100 * fetchedAt.length) clock.leap(SECOND / 2);
    lists.consult(() => false);
    expect(fetchedAt).toHaveLength(4);
  });
  expect(fetchedAt[1] - fetchedAt[0]).toBeGreaterThan(3 * SECOND);
  expect(fetchedAt[3] - fetchedAt[2]).toBeGreaterThan(14 * SECOND);
});

test("thirty hostlists are kept, the worst making room, and they are remembered for each network apart", async () => {
  const [{ lists }, store] = [client(), await temporaryStore()];
  await lists.remember(store, "one");
  const { url } = await advertisedList(lists, () => "");
  await expect(lists.fetch(new URL(url), "machine", forever)).rejects.toThrow();
  for (let count = 0; count < 35; count++)
    lists.advertised((await stranger([`https://${count}.example/`])).hello, "public");
  expect(lists.view().map(({ quality }) => quality)).toEqual(Array(30).fill(10_000));

  const remembered = async (name) => {
    const later = client().lists;
    await later.remember(store, name);
    return later.view();
  };
  await eventually(async () => expect(await remembered("one")).toEqual(lists.view()));
  expect(await remembered("another")).toEqual([]);
});

test("a peer whose relay is gone finds the network through a hostlist that it learned before", async () => {
  const [first, store] = [await testRelay(), await temporaryStore()];
  const second = await testRelay({ options: { peers: [first.url.href] } });
  const before = await testNetwork(first);
  await before.remember(store);
  await eventually(async () => expect((await store.listRecords("hostlists/"))[0].lists).toHaveLength(2));
  await before.stop();
  await first.stop();

  const after = await testNetwork(first);
  await after.remember(store);
  expect(await after.homeRelay(forever)).toBe(second.id);
  expect(after.view()).toMatchObject({
    relay: { phase: "connected" },
    named: [{ state: { phase: "unreachable" } }],
  });
});
