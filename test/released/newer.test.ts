/** Records that carry a version of their own. Stores, links and backups are tested beside their other faults. */
import { expect, test } from "vitest";
import { systemClock } from "../../src/async/clock.ts";
import { systemRandom } from "../../src/crypto/random.ts";
import { toxIdentities } from "../../src/files/backup/tox.ts";
import { Table } from "../../src/store/table.ts";
import { Accounts } from "../../src/tox/accounts.ts";
import { History } from "../../src/tox/history.ts";
import { temporaryStore } from "../support/disk.ts";

const LATER = { version: 2, key: "KEY", novelty: true };
const TOO_NEW = { problem: { code: "store-too-new", version: 2 } };

test("a newer Tox identity is not used, replaced, or backed up as if it were this version's", async () => {
  const store = await temporaryStore();
  const table = new Table(store, "tox");
  await table.put(LATER.key, LATER);
  const accounts = new Accounts({ store, clock: systemClock, random: systemRandom });
  await expect(accounts.current()).rejects.toMatchObject(TOO_NEW);
  await expect(toxIdentities.collect({ store })).rejects.toMatchObject(TOO_NEW);
  expect(await table.list()).toEqual([LATER]);
});

test("a newer conversation is refused and left untouched", async () => {
  const store = await temporaryStore();
  const table = new Table(store, "tox-threads/ME");
  await table.put(LATER.key, LATER);
  await expect(History.open(store, "ME", expect.fail)).rejects.toMatchObject(TOO_NEW);
  expect(await table.list()).toEqual([LATER]);
});
