import { expect, onTestFinished, test } from "vitest";
import { createWorkerCodec } from "../../src/app/codec.ts";
import { checkLargeFile } from "./large-file.ts";

test("above 2 GiB the workers' tree is complete, and GNUnet's is recognised as truncated", async () => {
  const codec = createWorkerCodec();
  onTestFinished(() => codec.close());
  const { actual, expected } = await checkLargeFile(codec);
  expect(actual).toEqual(expected);
});
