import { expect, test } from "vitest";
import { parseDuration, parsePort, parseRate, parseSize } from "../../src/cli/arguments.ts";

test("times, sizes and rates are read in the units that people write", () => {
  expect(["250ms", "30", "5 min", "1.5H", "7d"].map(parseDuration)).toEqual([
    250, 30_000, 300_000, 5_400_000, 604_800_000,
  ]);
  expect(["0", "12", "500MB", "2 GiB"].map(parseSize)).toEqual([0, 12, 500e6, 2 ** 31]);
  expect(["10MB/s", "1k"].map(parseRate)).toEqual([10e6, 1000]);
});

test.for(["", "-1", "soon", "5 furlongs", "1e3", "9".repeat(30)])(
  "%j is refused, with an example",
  (text) => {
    for (const parse of [parseDuration, parseSize, parseRate])
      expect(() => parse(text)).toThrow("Write it like");
  },
);

test("a time or rate of zero, and a port out of range, are refused", () => {
  for (const parse of [parseDuration, parseRate]) expect(() => parse("0")).toThrow("more than 0");
  expect(["0", "65535"].map(parsePort)).toEqual([0, 65535]);
  for (const text of ["65536", "-1", "http"]) expect(() => parsePort(text)).toThrow("from 0 to 65535");
});
