import { afterAll, afterEach, expect, test, vi } from "vitest";
import { createWorkerCodec } from "../../src/app/codec.ts";
import { VeldtError } from "../../src/errors/error.ts";
import { BLOCK_SIZE } from "../../src/formats/chk.ts";
import { KEYWORD_NAMESPACE } from "../../src/formats/ublock.ts";
import { createCodec } from "../../worker/codec.ts";
import { content } from "../support/content.ts";

const codec = createWorkerCodec();
afterAll(() => codec.close());
afterEach(() => vi.unstubAllGlobals());

function replaceWorkerScript(url) {
  vi.stubGlobal(
    "Worker",
    class extends Worker {
      constructor(_url, options) {
        super(url, options);
      }
    },
  );
}

test("jobs that run at once each get their own result", async () => {
  const local = await createCodec();
  const inputs = await Promise.all(
    Array.from({ length: 20 }, (_, index) => content(`job ${index}`, 100 * index)),
  );
  const secret = await content("secret", 32);
  expect(await Promise.all(inputs.map((input) => codec.encode(input, secret)))).toEqual(
    await Promise.all(inputs.map((input) => local.encode(input, secret))),
  );
});

test("arguments are left intact, and may be views of something larger", async () => {
  const whole = await content("views", 3 * BLOCK_SIZE);
  const view = whole.subarray(7, BLOCK_SIZE + 100);
  const blocks = await codec.encode(view);
  expect(await codec.decode(blocks)).toEqual(view);
  expect(await codec.hash(blocks.map(({ ciphertext }) => ciphertext))).toEqual(
    blocks.map(({ query }) => query),
  );
  expect(blocks.map(({ ciphertext }) => ciphertext.length)).toEqual([BLOCK_SIZE, 93]);
  expect(whole).toEqual(await content("views", 3 * BLOCK_SIZE));
});

test("a block that does not match its query decodes to nothing", async () => {
  const blocks = await codec.encode(await content("corrupt", 100));
  blocks[0].ciphertext[0] ^= 1;
  expect(await codec.decode(blocks)).toBeUndefined();
});

test("an error keeps its problem on the way out of a worker", async () => {
  const error = await codec.openUBlock(KEYWORD_NAMESPACE.publicKey, "", new Uint8Array(3)).catch((e) => e);
  expect(error).toBeInstanceOf(VeldtError);
  expect(error.problem).toEqual({ code: "malformed", what: "UBlock", reason: "it is cut off" });
});

test("any other error keeps its name and message", async () => {
  const ciphertext = new Uint8Array(3 * BLOCK_SIZE);
  const query = new Uint8Array(64);
  await expect(codec.decode([{ key: query, query, ciphertext }])).rejects.toMatchObject({
    name: "RangeError",
    message: expect.stringContaining("too many for a block"),
  });
});

test("a worker whose script does not load rejects its jobs", async () => {
  const url = URL.createObjectURL(new Blob([], { type: "text/javascript" }));
  URL.revokeObjectURL(url);
  replaceWorkerScript(url);
  await expect(createWorkerCodec().hash([])).rejects.toThrow("its script could not be loaded");
});
