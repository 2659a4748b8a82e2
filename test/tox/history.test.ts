import { expect, test } from "vitest";
import { History } from "../../src/tox/history.ts";
import { temporaryStore } from "../support/disk.ts";

const entry = (id, mine = false) => ({ kind: "text", id, at: id, mine, text: `entry ${id}`, action: false });
const open = (store, owner = "ME") => History.open(store, owner, (error) => expect.fail(String(error)));
const ids = (entries) => entries.map(({ id }) => id);

test("a conversation outlasts a restart, and is one identity's and one friend's alone", async () => {
  const store = await temporaryStore();
  const history = await open(store);
  for (let id = 0; id < 120; id++) {
    history.append("A", entry(id, id % 2 === 0));
    if (id % 7 === 0) await history.settled();
  }
  history.replace("A", 3, entry(1003));
  history.append("B", entry(500));
  await history.settled();

  const again = await open(store);
  expect(again.thread("A")).toMatchObject({ count: 120, unread: 60, last: entry(119) });
  expect(ids(await again.read("A", 3))).toEqual([117, 118, 119]);
  expect(ids(await again.read("A", 1000)).slice(0, 5)).toEqual([0, 1, 2, 1003, 4]);
  expect(await (await open(store, "OTHER")).read("A", 10)).toEqual([]);
});

test("a flood keeps the newest 10,000 entries, and clearing leaves nothing of them", async () => {
  const store = await temporaryStore();
  const history = await open(store);
  for (let id = 0; id < 25_000; id++) {
    history.append("A", entry(id));
    if (id === 120) await history.settled();
  }
  const kept = ids(await history.read("A", 25_000));
  expect([kept.length, kept[0], kept.at(-1)]).toEqual([10_000, 15_000, 24_999]);

  history.change("A", { allowsDirect: true });
  history.append("A", entry(-1));
  void history.clear("A", false);
  history.append("A", entry(7));
  expect([ids(await history.read("A", 100)), history.thread("A").allowsDirect]).toEqual([[7], true]);
  await history.clear("A", true);
  expect(await store.listRecords("tox")).toEqual([]);
});
