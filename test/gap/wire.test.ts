import fc from "fast-check";
import { expect, test } from "vitest";
import { HOUR } from "../../src/async/clock.ts";
import { VeldtError } from "../../src/errors/error.ts";
import { decodeFrame, encodeFrame, FRAME_SIZES } from "../../src/files/gap/wire.ts";

const key = new Uint8Array(64).fill(7);
const query = (more = {}) => ({
  type: "query",
  ask: { kind: "block", key, ttl: 9, priority: 3, filter: new Uint8Array(), ...more },
});
const block = (length) => ({ key, expiresAt: 500_000 * HOUR, data: new Uint8Array(length).fill(1) });
const reply = (length, kind = "block") => ({ type: "reply", reply: { kind, ...block(length) } });

test("a query is its kind, key, TTL, priority and filter, and then noise", () => {
  const expected = new Uint8Array(1024);
  expected.set([1, 0, ...key, 9, 3, 0, 0]);
  expect(encodeFrame([query()])).toEqual(expected);
});

test("whatever a frame holds, it has one of four sizes and reads back", () => {
  const frames = [
    [],
    [query({ kind: "ublock", filter: new Uint8Array(36) }), { type: "room", count: 32 }, { type: "outlet" }],
    Array(15).fill(query()),
    [reply(0)],
    [reply(5000)],
    [reply(32768), query()],
    [reply(32768), { type: "migrant", migrant: { type: "inner", ...block(32768) } }],
    [reply(61440, "ublock")],
    [query({ kind: "link", filter: new Uint8Array(36) }), reply(61440, "link")],
  ];
  const encoded = frames.map(encodeFrame);
  expect(encoded.map(({ length }) => length / 1024)).toEqual([1, 1, 4, 1, 33, 33, 66, 66, 66]);
  expect(encoded.map(decodeFrame)).toEqual(frames);
});

test.each([
  ["it is not padded", encodeFrame([query()]).slice(0, 70)],
  ["a type is unknown", new Uint8Array(1024).fill(9)],
  ["a block is too large", encodeFrame([reply(32769)])],
  ["a result filter has the wrong size", encodeFrame([query({ filter: new Uint8Array(8) })])],
  ["a result filter has the wrong size", encodeFrame([query({ kind: "ublock" })])],
])("a frame is refused because %s", (reason, frame) => {
  expect(() => decodeFrame(frame)).toThrow(reason);
});

test("any bytes are read or refused as malformed", () => {
  const starts = fc.uint8Array({ max: 5, maxLength: 300 });
  fc.assert(
    fc.property(starts, (start) => {
      const frame = new Uint8Array(FRAME_SIZES[0]);
      frame.set(start);
      try {
        return Array.isArray(decodeFrame(frame));
      } catch (error) {
        return error instanceof VeldtError;
      }
    }),
  );
});
