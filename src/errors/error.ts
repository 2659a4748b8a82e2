import { describe, type Problem } from "./problem.ts";

export class VeldtError extends Error {
  override readonly name = "VeldtError";
  readonly problem: Problem;

  constructor(problem: Problem, options?: ErrorOptions) {
    super(describe(problem), options);
    this.problem = problem;
  }
}

/** For input that breaks its format. `what` names the format and `reason` completes "… is not valid:". */
export function malformed(what: string, reason: string, options?: ErrorOptions): VeldtError {
  return new VeldtError({ code: "malformed", what, reason }, options);
}

/** Any thrown value's message, in a form that fits inside a sentence. */
export function reasonOf(error: unknown): string {
  return (error instanceof Error ? error.message || error.name : String(error)).replace(/\.$/, "");
}

export function problemOf(error: unknown): Problem {
  return error instanceof VeldtError ? error.problem : { code: "unexpected", reason: reasonOf(error) };
}

export function toError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(String(thrown));
}
