/** Trees in a store: what an encoder makes of a folder, and what a reader makes of anything. */
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { collect } from "../../src/async/pipeline.ts";
import { concat } from "../../src/bytes/bytes.ts";
import { encodeSource } from "../../src/files/encode-folder.ts";
import { keepIn } from "../../src/files/encode.ts";
import { readMembers } from "../../src/files/folder-read.ts";
import { FolderTree } from "../../src/files/folder-tree.ts";
import { coverage, union, without } from "../../src/files/selection.ts";
import { measureSource } from "../../src/files/source-file.ts";
import { zipOf } from "../../src/files/zip.ts";
import { decodeDirectory, encodeDirectory } from "../../src/formats/directory-wire.ts";
import { MAX_TREE_DEPTH } from "../../src/formats/directory.ts";
import { MetaFormat, MetaType, textItem } from "../../src/formats/metadata.ts";
import { nodeCrypto } from "../../worker/codec-node-crypto.ts";
import { createCodec } from "../../worker/codec.ts";
import { problemFrom } from "../formats/check.ts";
import { content } from "../support/content.ts";
import { forger } from "../support/directories.ts";
import { temporaryStore } from "../support/disk.ts";
import { KiB, MiB, sha256 } from "../support/files.ts";
import {
  digestOf,
  digestOfMembers,
  digestOfZip,
  manyFiles,
  sourceOf,
  type Tree,
} from "../support/folders.ts";

const codec = await createCodec(nodeCrypto);
const progress = () => undefined;
const overLimit = (limit) => ({ code: "folder-over-limit", limit });
const nested = (depth): Tree => (depth === 0 ? { leaf: "deep" } : { d: nested(depth - 1) });

async function workbench() {
  const shelf = { store: await temporaryStore(), codec: { ...codec }, holder: "tree" };
  const keep = keepIn(shelf.store, shelf.holder);
  const load = async ({ ref }) => FolderTree.load(shelf, ref);
  return { shelf, keep, load, forge: forger(codec, keep) };
}

describe.each([
  { keys: "public", secret: undefined },
  { keys: "private", secret: await content("secret", 32) },
])("with $keys keys", ({ secret }) => {
  test("files of every size around a limit come back, from the store and from a ZIP", async () => {
    const { shelf, keep, load } = await workbench();
    const sizes = [0, 1, 8 * KiB, 8 * KiB + 1, 32 * KiB, 32 * KiB + 1, 64 * KiB, MiB, MiB + 1];
    const files = Object.fromEntries(
      await Promise.all(sizes.map(async (size) => [size, await content("s", size)])),
    );
    const folder = { ...manyFiles(300), ...nested(MAX_TREE_DEPTH), files, ".twin": files, "x.gnd": "plain" };
    const source = sourceOf("top", folder);
    let counted = 0;

    const ref = await encodeSource(source, {
      codec,
      secret,
      keep,
      progress: (bytes) => void (counted += bytes),
    });
    const tree = await load({ ref });

    expect(counted).toBe(measureSource(source).size);
    expect(tree.measure(tree.whole)).toEqual(measureSource(source));
    expect([tree.name, tree.notes.count]).toEqual(["top", 0]);
    expect(await digestOfMembers(readMembers(shelf, tree, tree.whole))).toEqual(digestOf(folder));
    const archive = concat(await collect(zipOf("top", readMembers(shelf, tree, tree.whole))));
    expect(digestOfZip(archive)).toEqual(digestOf({ top: folder }));
  });
});

test("the hooks hear of every file and folder, and many files share a write", async () => {
  const { shelf, keep } = await workbench();
  const put = vi.spyOn(shelf.store, "put");
  const folder = { ...manyFiles(256)["写真"], sub: { two: await content("two", 40 * KiB) } };
  const [heard, offsets] = [new Map(), new Map()];

  await encodeSource(sourceOf("top", folder), {
    codec,
    progress,
    describe: (_, path) => [textItem(MetaType.title, `/${path.join("/")}`)],
    encoded: (_, path, ref, metadata) =>
      void heard.set(path.join("/"), { size: ref.size, title: metadata[0] }),
    keep(blocks, _more, { name }) {
      offsets.set(
        name,
        blocks.map(({ offset }) => offset),
      );
      return keep(blocks);
    },
  });

  expect([...heard.keys()].sort()).toEqual(["", ...Object.keys(digestOf(folder))].sort());
  expect([...heard.keys()].at(-1)).toBe("");
  expect(heard.get("sub/two")).toEqual({ size: 40 * KiB, title: textItem(MetaType.title, "/sub/two") });
  expect(offsets.get("two")).toEqual([0, 32 * KiB, undefined]);
  expect(put.mock.calls.length).toBeLessThan(8);
});

test("the encoder names an unreadable file, and refuses what no reader would take", async () => {
  const broken = { name: "gone", type: "", size: 5, slice: () => new Blob([]) };
  const encode = (source) => problemFrom(() => encodeSource(source, { codec, progress }));
  expect(await encode({ name: "top", entries: [sourceOf("many", manyFiles(200)), broken] })).toMatchObject({
    code: "file-unreadable",
    name: "gone",
  });
  expect(await encode(sourceOf("top", nested(MAX_TREE_DEPTH + 1)))).toEqual(overLimit("depth"));
  expect(await encode({ name: "top", entries: Array(200_001).fill(broken) })).toEqual(overLimit("entries"));
});

test("entries are listed folders first and numbers by value, and any part can be read by itself", async () => {
  const { shelf, keep, load } = await workbench();
  const folder = { b10: "ten", B9: "nine", a: "", z: { inner: "in", other: "out" }, void: {} };
  const tree = await load({ ref: await encodeSource(sourceOf("top", folder), { codec, keep, progress }) });

  const rows = tree.rows(0);
  expect(rows.map(({ name, files, size }) => `${name} ${files} ${size}`)).toEqual([
    "void 0 0",
    "z 2 5",
    "a 1 0",
    "B9 1 4",
    "b10 1 3",
  ]);
  const selection = union([rows[0].range, rows[4].range], [tree.rows(rows[1].id)[0].range]);
  expect(tree.measure(selection)).toEqual({ files: 2, size: 5 });
  expect(await digestOfMembers(readMembers(shelf, tree, selection))).toEqual(
    digestOf({ void: {}, z: { inner: "in" }, b10: "ten" }),
  );
});

test("a selection behaves as the set of its numbers", () => {
  const range = fc
    .tuple(fc.nat(20), fc.integer({ min: 1, max: 6 }))
    .map(([start, length]) => [start, start + length] as const);
  const numbersOf = ([start, end]) => Array.from({ length: end - start }, (_, index) => start + index);
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.boolean(), range)), range, (steps, asked) => {
      let selection = [];
      const set = new Set();
      for (const [adding, each] of steps) {
        selection = [...(adding ? union(selection, [each]) : without(selection, each))];
        for (const number of numbersOf(each)) set[adding ? "add" : "delete"](number);
      }
      const inside = numbersOf(asked).map((number) => set.has(number));
      expect(coverage(selection, asked)).toBe(
        inside.every(Boolean) ? "all" : inside.some(Boolean) ? "some" : "none",
      );
    }),
  );
});

test("a ZIP of more entries than 16 bits can count has them all", async () => {
  async function* members() {
    for (let index = 0; index < 65_540; index++) yield { kind: "folder" as const, path: [String(index)] };
  }
  expect(Object.keys(digestOfZip(concat(await collect(zipOf("top", members())))))).toHaveLength(65_540);
});

describe("a hostile directory", () => {
  test.each([true, false])("that doubles at each of 40 levels is refused (inlined: %s)", async (inline) => {
    const { shelf, forge, load } = await workbench();
    let level = await forge.file("leaf", "x");
    for (let depth = 0; depth < 40; depth++) {
      level = await forge.folder("a", [level, forge.renamed(level, depth ? "b/" : "b")], { inline });
    }
    const listed = vi.spyOn(shelf.codec, "listDirectory");
    expect(await problemFrom(() => load(level))).toEqual(overLimit("entries"));
    expect(listed.mock.calls.length).toBeLessThan(40);
  });

  test.each([true, false])("that is nested too deeply is refused (inlined: %s)", async (inline) => {
    const { forge, load } = await workbench();
    let level = await forge.folder("d", [], { inline });
    for (let depth = 0; depth <= MAX_TREE_DEPTH; depth++)
      level = await forge.folder("d", [level], { inline });
    expect(await problemFrom(() => load(level))).toEqual(overLimit("depth"));
  });

  test("is refused before it unpacks to more than is allowed", async () => {
    const { forge } = await workbench();
    const padding = {
      type: MetaType.description,
      format: MetaFormat.binary,
      data: new Uint8Array(100 * KiB),
    };
    const entry = { ...(await forge.file("a", "a")), metadata: [padding] };
    const { entries } = decodeDirectory(encodeDirectory([], [entry, entry, entry]), {
      entries: 9,
      unpackedBytes: 250 * KiB,
    });
    expect([entries.next().done, entries.next().done]).toEqual([false, false]);
    expect(await problemFrom(() => entries.next())).toEqual(overLimit("unpacking"));
  });

  test("loses only its bad entries, each of which is noted, and its absurd sizes are never fetched", async () => {
    const { shelf, forge } = await workbench();
    const good = await forge.file("good", "fine");
    const claiming = (name, size) => ({ uri: good.uri.replace(/\d+$/, size), metadata: forge.named(name) });
    const { ref } = await forge.folder("top", [
      good,
      claiming("vast/", "1000000000000"),
      claiming("endless", "18446744073709551615"),
      await forge.file("false/", "no directory"),
      await forge.file("../up", "up"),
    ]);
    const obtain = vi.fn(async () => undefined);

    const tree = await FolderTree.load(shelf, ref, obtain);

    expect(obtain.mock.calls.flat(2)).toEqual([]);
    expect(tree.notes.first).toEqual([
      { kind: "skipped", path: [], original: "endless" },
      { kind: "unopened", path: ["false"] },
      { kind: "unopened", path: ["vast"] },
      { kind: "renamed", path: ["up"], original: "../up" },
    ]);
    const rest = without(tree.whole, tree.rows(0)[1].range);
    expect(await digestOfMembers(readMembers(shelf, tree, rest))).toEqual({
      false: sha256("no directory"),
      good: sha256("fine"),
      up: sha256("up"),
    });
  });

  test("with any byte changed is read or refused, and never crashes the reader", async () => {
    const { forge } = await workbench();
    const { content: sound } = await forge.folder("top", [
      await forge.folder("sub", [await forge.file("a", "a")]),
    ]);
    fc.assert(
      fc.property(fc.nat(sound.length - 1), fc.nat(255), fc.boolean(), (index, byte, cut) => {
        const bytes = cut ? sound.slice(0, index) : sound.with(index, byte);
        try {
          expect([...decodeDirectory(bytes).entries].length).toBeLessThanOrEqual(1);
        } catch (error) {
          expect(error.problem?.code).toMatch(/^(malformed|folder-over-limit)$/);
        }
      }),
    );
  });
});
