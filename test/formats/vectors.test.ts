import { describe, expect, test } from "vitest";
import { nodeCrypto } from "../../worker/codec-node-crypto.ts";
import { createCodec } from "../../worker/codec.ts";
import { codecChecks, vectorChecks } from "./vector-checks.ts";

describe.each([
  { platform: "node:crypto", checks: vectorChecks, codec: await createCodec(nodeCrypto) },
  { platform: "WebCrypto and the kernel's AES", checks: codecChecks, codec: await createCodec() },
])("with $platform", ({ checks, codec }) => {
  for (const { name, run } of checks) {
    test(name, async () => {
      const { actual, expected } = await run(codec);
      expect(actual).toEqual(expected);
    });
  }
});
