import { expect, test } from "vitest";
import { borrow, gather, giveBack } from "../../src/async/spares.ts";

const BATCH = 512 * 1024;

test("a buffer that is given back is lent again, and its old views are empty", () => {
  const first = borrow(BATCH).fill(7);
  giveBack([first, first.subarray(9), undefined]);
  expect(first.length).toBe(0);
  const [second, third] = [borrow(BATCH), borrow(BATCH)];
  expect([second.length, second[0], third[0]]).toEqual([BATCH, 7, 0]);
});

test("small and oversized buffers are their borrower's for good", () => {
  for (const length of [0, 100, 2 * BATCH]) {
    const bytes = borrow(length);
    giveBack([bytes]);
    expect([bytes.length, bytes.buffer.byteLength]).toEqual([length, length]);
  }
});

test("gathered parts are copies in one buffer", () => {
  const parts = [Uint8Array.of(1, 2), new Uint8Array(), Uint8Array.of(3)];
  const copies = gather(parts);
  expect(copies).toEqual(parts);
  expect(new Set([...copies, parts[0]].map(({ buffer }) => buffer)).size).toBe(2);
});
