import { transferHandlers } from "comlink";
import { toError, VeldtError } from "../errors/error.ts";
import type { Problem } from "../errors/problem.ts";

type ErrorOnWire = { problem: Problem } | { name: string; message: string; stack: string | undefined };

const standard = transferHandlers.get("throw");

/** Makes a `VeldtError` thrown behind comlink arrive as one, with its `problem`. Call it on both sides. */
export function keepErrorsAcrossThreads(): void {
  transferHandlers.set("throw", {
    // Comlink wraps what was thrown and marks it with a private symbol, which only its own handler can test for.
    canHandle: (value): value is { value: unknown } => standard?.canHandle(value) ?? false,
    serialize({ value }: { value: unknown }): [ErrorOnWire, []] {
      if (value instanceof VeldtError) return [{ problem: value.problem }, []];
      const { name, message, stack } = toError(value);
      return [{ name, message, stack }, []];
    },
    deserialize(error: ErrorOnWire): never {
      throw "problem" in error ? new VeldtError(error.problem) : Object.assign(new Error(), error);
    },
  });
}
