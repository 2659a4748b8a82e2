import { expect, test } from "vitest";
import { nodeCrypto } from "../../worker/codec-node-crypto.ts";
import { createCodec } from "../../worker/codec.ts";
import { checkLargeFile } from "./large-file.ts";

test("above 2 GiB the tree is complete, and GNUnet's is recognised as truncated", async () => {
  const { actual, expected } = await checkLargeFile(await createCodec(nodeCrypto));
  expect(actual).toEqual(expected);
});
