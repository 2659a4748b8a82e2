import { expect, test } from "vitest";
import { BoundedMap } from "../../src/async/bounded-map.ts";

const full = () => new BoundedMap<string, number>(2).set("a", 1).set("b", 2);

test("a full map forgets its oldest key for a new one", () => {
  expect(Object.fromEntries(full().set("c", 3))).toEqual({ b: 2, c: 3 });
});

test("setting a key again forgets nothing, and leaves it as old as it was", () => {
  const map = full().set("a", 3);
  expect(Object.fromEntries(map)).toEqual({ a: 3, b: 2 });
  expect([...map.set("c", 4).keys()]).toEqual(["b", "c"]);
});

test("a renewed key is the last to go", () => {
  expect(Object.fromEntries(full().renew("a", 3).set("c", 4))).toEqual({ a: 3, c: 4 });
});
