/** What every store must do. */
import { expect, test } from "vitest";

function query(number) {
  const bytes = new Uint8Array(64);
  new DataView(bytes.buffer).setUint32(0, number);
  return bytes;
}

function block(number, length = 10) {
  return { query: query(number), data: Uint8Array.from({ length }, (_, index) => number + index) };
}

const range = (length) => Array.from({ length }, (_, index) => index);

/**
 * `newPlace` resolves with somewhere that a store can be: `open()` opens it, `markVersion(n)` writes a format version
 * as another release would, and `dump()` reads all that it holds without the store's help.
 */
export function testStore(newPlace) {
  const newStore = async () => (await newPlace()).open();

  test("blocks come back in the order asked for, with gaps for the absent", async () => {
    const store = await newStore();
    await store.put("a", [block(1), block(2, 32768)]);
    await store.put("a", [block(3)]);
    const queries = [3, 9, 2, 1, 3].map(query);
    expect(await store.has("a", queries)).toEqual([true, false, true, true, true]);
    expect(await store.get("a", queries)).toEqual([
      block(3).data,
      undefined,
      block(2, 32768).data,
      block(1).data,
      block(3).data,
    ]);
  });

  test("a put that expects more is written even if none comes, and before a later drop", async () => {
    const store = await newStore();
    await store.put("alone", [block(1)], true);
    await Promise.all([store.put("dropped", [block(1)], true), store.drop("dropped")]);
    expect([...(await store.holders()).keys()]).toEqual(["alone"]);
  });

  test("many puts and look-ups at once each get their own answer", async () => {
    const store = await newStore();
    const numbers = Array.from({ length: 20 }, (_, index) => index);
    await Promise.all(numbers.map((number) => store.put("a", [block(2 * number)], true)));
    const found = await Promise.all(numbers.map((number) => store.has("a", [query(number)])));
    expect(found).toEqual(numbers.map((number) => [number % 2 === 0]));
  });

  test("the holders are those that have blocks, by name", async () => {
    const store = await newStore();
    for (const holder of ["c", "b", "a"]) await store.put(holder, [block(1), block(2, 5)]);
    await store.drop("b");
    const usage = { blocks: 2, bytes: 15 };
    expect([...(await store.holders())]).toEqual([
      ["a", usage],
      ["c", usage],
    ]);
  });

  test("an unknown holder has nothing, and empty requests do nothing", async () => {
    const store = await newStore();
    await store.put("a", []);
    await store.drop("b");
    expect(await store.get("a", [])).toEqual([]);
    expect(await store.get("a", [query(1)])).toEqual([undefined]);
    expect(await store.usage("a")).toEqual({ blocks: 0, bytes: 0 });
  });

  test("holders are kept apart, even when one's name starts another's", async () => {
    const store = await newStore();
    await store.put("a", [block(1), block(2)]);
    await store.put("ab", [block(1)]);
    expect(await store.get("a", [query(2)])).toEqual([block(2).data]);
    expect(await store.get("ab", [query(2)])).toEqual([undefined]);
    await store.drop("a");
    expect(await store.get("a", [query(1)])).toEqual([undefined]);
    expect(await store.get("ab", [query(1)])).toEqual([block(1).data]);
    expect(await store.usage("ab")).toEqual({ blocks: 1, bytes: 10 });
  });

  test("a block that is put again, even in the same call or at the same time, counts once", async () => {
    const store = await newStore();
    await Promise.all([store.put("a", [block(1), block(1)]), store.put("a", [block(1), block(2, 5)])]);
    await store.put("a", [{ query: query(1), data: new Uint8Array(99) }]);
    expect(await store.usage("a")).toEqual({ blocks: 2, bytes: 15 });
    expect(await store.get("a", [query(1)])).toEqual([block(1).data]);
  });

  test("an empty block is a block", async () => {
    const store = await newStore();
    await store.put("a", [block(1, 0)]);
    expect(await store.get("a", [query(1)])).toEqual([new Uint8Array()]);
    expect(await store.has("a", [query(1)])).toEqual([true]);
    expect(await store.usage("a")).toEqual({ blocks: 1, bytes: 0 });
  });

  test("of a view, only its own bytes are stored, and what is read is the reader's own", async () => {
    const store = await newStore();
    const { data: whole } = block(0, 4096);
    await store.put("a", [{ query: whole.subarray(7, 71), data: whole.subarray(100, 120) }]);
    const [first] = await store.get("a", [whole.slice(7, 71)]);
    expect(first.buffer.byteLength).toBe(20);
    first.fill(0);
    expect(await store.get("a", [whole.subarray(7, 71)])).toEqual([whole.slice(100, 120)]);
    expect(await store.usage("a")).toEqual({ blocks: 1, bytes: 20 });
  });

  test.for([1024, 2100])("a holder of %i blocks is dropped whole, and can start afresh", async (count) => {
    const store = await newStore();
    const blocks = [...range(count - 1).map((n) => block(n)), { ...block(0), query: query(0).fill(255) }];
    await store.put("a", blocks);
    expect(await store.usage("a")).toEqual({ blocks: count, bytes: 10 * count });
    await store.drop("a");
    const queries = blocks.map(({ query }) => query);
    expect(await store.has("a", queries)).not.toContain(true);
    await store.put("a", [block(5)]);
    expect(await store.usage("a")).toEqual({ blocks: 1, bytes: 10 });
  });

  test("records are written, replaced and deleted", async () => {
    const store = await newStore();
    await store.writeRecord("k", { old: true });
    await store.writeRecord("k", { name: "é\u0000😀", nested: { list: [1, 2 ** 53 - 1] } });
    expect(await store.readRecord("k")).toEqual({ name: "é\u0000😀", nested: { list: [1, 2 ** 53 - 1] } });
    await store.deleteRecord("k");
    await store.deleteRecord("never written");
    expect(await store.readRecord("k")).toBeUndefined();
  });

  test("a prefix lists its records, and no others, in the order of their keys", async () => {
    const store = await newStore();
    for (const key of ["b/~", "b0", "b/10", "a/1", "b/", "b/2", "b", "b/Z"])
      await store.writeRecord(key, { key });
    const list = async (prefix) => (await store.listRecords(prefix)).map(({ key }) => key);
    expect(await list("b/")).toEqual(["b/", "b/10", "b/2", "b/Z", "b/~"]);
    expect(await list("c")).toEqual([]);
    expect(await list("")).toHaveLength(8);
  });

  test("everything is there after reopening", async () => {
    const place = await newPlace();
    const before = await place.open();
    await before.put("a", [block(1)]);
    await before.writeRecord("k", { kept: true });
    await before.flush();
    await before.close();
    const after = await place.open();
    await after.put("a", [block(2)]);
    expect(await after.get("a", [query(1), query(2)])).toEqual([block(1).data, block(2).data]);
    expect(await after.readRecord("k")).toEqual({ kept: true });
    expect(await after.freeBytes()).toBeGreaterThan(0);
  });

  test("two handles see each other's writes and drops, and count together", async () => {
    const place = await newPlace();
    const [one, other] = await Promise.all([place.open(), place.open()]);
    await Promise.all(range(20).map((n) => (n % 2 ? one : other).put("a", [block(n), block(n + 1)])));
    await one.writeRecord("k", { from: "one" });
    expect(await other.readRecord("k")).toEqual({ from: "one" });
    expect(await other.usage("a")).toEqual({ blocks: 21, bytes: 210 });
    expect(await other.get("a", range(21).map(query))).toEqual(range(21).map((n) => block(n).data));
    await one.drop("a");
    await one.close();
    expect(await other.get("a", [query(20)])).toEqual([undefined]);
  });

  test("a store of a newer format is refused and left untouched", async () => {
    const place = await newPlace();
    const store = await place.open();
    await store.writeRecord("k", { kept: true });
    await store.close();
    await place.markVersion(2);
    const before = await place.dump();
    await expect(place.open()).rejects.toMatchObject({ problem: { code: "store-too-new", version: 2 } });
    expect(await place.dump()).toEqual(before);
  });
}
