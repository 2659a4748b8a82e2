import { wrap } from "comlink";
import { afterAll, describe, expect, test } from "vitest";
import { createWorkerCodec } from "../../src/app/codec.ts";
import type { Outcome } from "./check.ts";
import { codecChecks, vectorChecks } from "./vector-checks.ts";

describe("inside a Web Worker", () => {
  const worker = new Worker(new URL("./vectors.worker.ts", import.meta.url), { type: "module" });
  const runInWorker = wrap<(index: number) => Outcome>(worker);
  afterAll(() => worker.terminate());

  for (const [index, { name }] of vectorChecks.entries()) {
    test(name, async () => {
      const { actual, expected } = await runInWorker(index);
      expect(actual).toEqual(expected);
    });
  }
});

describe("through the page's pool of workers", () => {
  const codec = createWorkerCodec();
  afterAll(() => codec.close());

  for (const { name, run } of codecChecks) {
    test(name, async () => {
      const { actual, expected } = await run(codec);
      expect(actual).toEqual(expected);
    });
  }
});
