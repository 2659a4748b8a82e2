import { expect, test } from "vitest";
import { Pacer } from "../../src/net/link/pacer.ts";
import { KiB, MiB } from "../support/files.ts";

const { signal } = new AbortController();

/** Sends bulk for `duration` over a path that delivers in order at `rate` bytes a millisecond. */
async function saturate({ rate, roundTrip, duration }) {
  const path = { now: 0, freeAt: 0, sent: 0, longestWait: 0 };
  const pongs = [];
  const pacer = new Pacer({ now: () => path.now }, (token) => {
    pongs.push({ token, at: Math.max(path.now, path.freeAt) + roundTrip });
  });
  const send = () => {
    path.freeAt = Math.max(path.now, path.freeAt) + (32 * KiB) / rate;
    path.sent += 32 * KiB;
    path.longestWait = Math.max(path.longestWait, path.freeAt - path.now);
  };
  pacer.ping();
  void (async () => {
    while (path.now < duration) await pacer.pass(32 * KiB, send, signal);
  })();
  while (path.now < duration) {
    await new Promise((resolve) => setImmediate(resolve));
    const { token, at } = pongs.shift();
    path.now = at;
    expect(pacer.pong(token)).toBe(true);
  }
  return { use: path.sent / (rate * duration), longestWait: path.longestWait, measured: pacer.roundTrip };
}

test.for([
  { rate: 1000, roundTrip: 10 },
  { rate: 10_000, roundTrip: 100 },
  { rate: 2000, roundTrip: 600 },
])("bulk fills a path of $rate kB/s and $roundTrip ms, and leaves control a short queue", async (path) => {
  const { use, longestWait, measured } = await saturate({ ...path, duration: 40_000 });
  expect(use).toBeGreaterThan(0.85);
  expect(longestWait).toBeLessThan(1.25 * (2 * path.roundTrip + 250));
  expect(measured).toBeCloseTo(path.roundTrip);
});

test("a neighbour that confirms nothing gets little, and cannot guess its way to more", async () => {
  const pacer = new Pacer({ now: () => 0 }, () => undefined);
  const owner = new AbortController();
  let sent = 0;
  const passes = Array.from({ length: 64 }, () =>
    pacer.pass(MiB / 16, () => (sent += MiB / 16), owner.signal),
  );
  await passes[3];
  expect([0, 1, 2].map((guess) => pacer.pong(guess))).toEqual([false, false, false]);
  owner.abort(new Error("closed"));
  await Promise.allSettled(passes);
  expect(sent).toBe(256 * KiB);
});
