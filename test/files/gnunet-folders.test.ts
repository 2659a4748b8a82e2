import { execFile } from "node:child_process";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { openSource } from "../../src/cli/source.ts";
import { encodeSource } from "../../src/files/encode-folder.ts";
import { formatFileUri } from "../../src/formats/uri.ts";
import { nodeCrypto } from "../../worker/codec-node-crypto.ts";
import { createCodec } from "../../worker/codec.ts";
import { content } from "../support/content.ts";
import { temporaryFolder } from "../support/disk.ts";
import { manyFiles, sourceOf, writeTree } from "../support/folders.ts";

const codec = await createCodec(nodeCrypto);
const progress = () => undefined;

/** Runs one of GNUnet's tools in `home`. Those used here start no peer. */
async function gnunet(home, tool, ...args) {
  await writeFile(
    join(home, "gnunet.conf"),
    `[PATHS]\nGNUNET_HOME = ${home}\nGNUNET_RUNTIME_DIR = ${home}\n`,
  );
  return (await promisify(execFile)(tool, ["-c", "gnunet.conf", ...args], { cwd: home })).stdout;
}

test("a folder with many entries of equal length gets the URI that gnunet-publish gives it", async () => {
  const home = await temporaryFolder();
  await writeTree(join(home, "tree"), {
    ...manyFiles(400),
    ".hidden": "dot",
    "two leaves": await content("two", 40_000),
    "three slices": await content("three", 2_200_000),
    // Its name is exactly as long as its type, which leaves their order to a tie.
    ["n".repeat(27)]: { "a.txt": "12345\n" },
    ["m".repeat(27)]: manyFiles(240)["写真"],
  });

  const root = await encodeSource(await openSource(join(home, "tree")), { codec, progress });

  const uris = (await gnunet(home, "gnunet-publish", "-s", "-D", "tree")).match(
    /gnunet:\/\/fs\/chk\/[\w.]+/g,
  );
  expect(formatFileUri(root)).toBe(uris.at(-1));
});

test("gnunet-directory lists a directory with private keys", async () => {
  const home = await temporaryFolder();
  const tree = { ...manyFiles(300)["写真"], "large.bin": await content("large", 70_000) };
  const expected = [];
  const recording = {
    ...codec,
    async joinDirectories(directories) {
      const joined = await codec.joinDirectories(directories);
      await writeFile(join(home, "tree.gnd"), joined.at(-1));
      return joined;
    },
  };
  await encodeSource(sourceOf("tree", tree), {
    codec: recording,
    secret: await content("secret", 32),
    progress,
    encoded(source, path, ref) {
      if (path.length === 1)
        expected.push(`${source.name}${"entries" in source ? "/" : ""} (${formatFileUri(ref)}):`);
    },
  });

  const lines = (await gnunet(home, "gnunet-directory", "tree.gnd")).split("\n");

  expect(lines.filter((line) => line.includes("gnunet://")).sort()).toEqual(expected.sort());
  expect(expected).toHaveLength(152);
});
