/** Vitest's `expect` cannot load in a Web Worker, so a check returns both sides and the test compares them. */
import { problemOf } from "../../src/errors/error.ts";
import type { Codec } from "../../src/formats/codec.ts";

export interface Outcome {
  actual: unknown;
  expected: unknown;
}

export interface Check {
  name: string;
  run(codec: Codec): Outcome | Promise<Outcome>;
}

/** The problem that `work` fails with, or undefined. */
export async function problemFrom(work: () => unknown) {
  try {
    await work();
    return undefined;
  } catch (error) {
    return problemOf(error);
  }
}
