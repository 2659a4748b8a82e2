/**
 * Feeds a parser changed copies of valid inputs. An input that meets an error which none has met before is changed
 * further, which leads deeper into the parser.
 */
import { setImmediate as breathe } from "node:timers/promises";
import { getHeapStatistics } from "node:v8";
import { expect, test } from "vitest";
import { utf8 } from "../../src/bytes/bytes.ts";
import { VeldtError } from "../../src/errors/error.ts";
import { chanceFor, rounds } from "../support/seed.ts";
import { mutate } from "./mutate.ts";

export const INPUTS = rounds(200, 1_000_000);
/** For an input of 66 KiB at most. This counts garbage too. */
const MAX_ALLOCATED = 64 * 1024 * 1024;
const MAX_CORPUS = 200;

function allocated() {
  const { used_heap_size: heap, external_memory: buffers } = getHeapStatistics();
  return heap + buffers;
}

/**
 * `parse` may return or throw a `Refusal`, and do nothing else. `seeds` makes the valid inputs. `dress` turns each
 * into what the parser takes, and so can put right a length or a checksum that would hide all behind it.
 */
export function fuzz(name, seeds, parse, { dress = (bytes) => bytes, Refusal = VeldtError } = {}) {
  test(name, async () => {
    const [chance, reasons] = [chanceFor(name), new Set()];
    const corpus = (await seeds()).map((seed) => (typeof seed === "string" ? utf8(seed) : seed));
    for (const seed of corpus) await parse(dress(seed.slice()));

    for (let round = 0; round < INPUTS; round++) {
      const bytes = mutate(chance, corpus);
      const [input, before] = [dress(bytes.slice()), allocated()];
      const fail = (what, cause) => {
        throw new Error(`Input ${round} ${what}: ${Buffer.from(bytes).toString("base64")}`, { cause });
      };
      try {
        await parse(input);
      } catch (error) {
        if (!(error instanceof Refusal)) fail("crashed the parser", error);
        const reason = error.message.replace(/\d+|".*"/gs, "");
        if (!reasons.has(reason) && corpus.length < MAX_CORPUS) corpus.push(bytes);
        if (reasons.size < MAX_CORPUS) reasons.add(reason);
      }
      if (allocated() - before > MAX_ALLOCATED) fail("took too much memory");
      // Or the test's time limit could not end a hang.
      if (round % 100 === 0) await breathe();
    }
    expect(reasons.size).toBeGreaterThan(0);
  });
}

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

export function fuzzText(name, seeds, parse, options = {}) {
  fuzz(name, seeds, parse, { ...options, dress: (bytes) => decoder.decode(bytes) });
}
