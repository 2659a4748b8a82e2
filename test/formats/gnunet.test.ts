import { execFile } from "node:child_process";
import { randomInt, randomUUID } from "node:crypto";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { formatFileUri } from "../../src/formats/uri.ts";
import { nodeCrypto } from "../../worker/codec-node-crypto.ts";
import { createCodec } from "../../worker/codec.ts";
import { content } from "../support/content.ts";
import { encodeFile } from "./trees.ts";

test("a random file gets the URI that gnunet-publish gives it", async () => {
  const home = await mkdtemp(join(tmpdir(), "veldt-gnunet-"));
  onTestFinished(() => rm(home, { recursive: true }));
  const [seed, size] = [randomUUID(), randomInt(20_000_000)];
  const plaintext = await content(seed, size);
  await writeFile(join(home, "file"), plaintext);
  await writeFile(
    join(home, "gnunet.conf"),
    `[PATHS]\nGNUNET_HOME = ${home}\nGNUNET_RUNTIME_DIR = ${home}\n`,
  );

  // With -s it only computes the URI: no peer is started and nothing is published.
  const { stdout } = await promisify(execFile)("gnunet-publish", ["-c", "gnunet.conf", "-s", "-D", "file"], {
    cwd: home,
  });

  const file = await encodeFile(await createCodec(nodeCrypto), [plaintext]);
  expect(formatFileUri(file), `seed ${seed}, size ${size}`).toBe(
    /gnunet:\/\/fs\/chk\/[\w.]+/.exec(stdout)?.[0],
  );
});
