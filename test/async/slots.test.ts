import { expect, test } from "vitest";
import { SharedTurn, Slots } from "../../src/async/slots.ts";

const { signal } = new AbortController();

test("jobs wait for a slot, by priority and then in order, and one that gives up takes none", async () => {
  const [slots, first, quitter, order] = [new Slots(1), Promise.withResolvers(), new AbortController(), []];
  const job = (name, priority, owner = signal) => slots.run(owner, async () => order.push(name), priority);
  const jobs = [
    slots.run(signal, () => first.promise),
    job("a", 0),
    job("gone", 9, quitter.signal),
    job("b", 5),
    job("c", 0),
  ];
  quitter.abort();
  expect(order).toEqual([]);
  first.reject(new Error("failed"));
  await Promise.allSettled(jobs);
  expect(order).toEqual(["b", "a", "c"]);
});

test("a shared turn holds one slot until its last user leaves", async () => {
  const slots = new Slots(1);
  const [ours, theirs, users] = [
    new SharedTurn(slots),
    new SharedTurn(slots),
    [new AbortController(), new AbortController()],
  ];
  await Promise.all(users.map((user) => ours.join(user.signal)));
  const joined = theirs.join(signal);
  users[0].abort();
  await new Promise((resolve) => setImmediate(resolve));
  expect([ours.waiting, theirs.waiting]).toEqual([false, true]);
  users[1].abort();
  await joined;
  expect(theirs.waiting).toBe(false);
});
