import { UsageError } from "../cli/arguments.ts";
import { problemOf } from "../errors/error.ts";
import { describe, type Problem } from "../errors/problem.ts";
import { VeldtError, type ErrorCode } from "./api.ts";

/** Problems come and go with Veldt's features. The codes that they are sorted under stay. */
const CODES: Partial<Record<Problem["code"], ErrorCode>> = {
  malformed: "invalid",
  "link-missing": "invalid",
  "link-cut-off": "invalid",
  "link-mistyped": "invalid",
  "link-too-new": "invalid",
  "link-is-invite": "invalid",
  "uri-wrong-key": "invalid",
  "folder-over-limit": "invalid",
  "relay-unreachable": "unreachable",
  "relay-full": "refused",
  "relay-keeps-nothing": "refused",
  "copy-blocked": "refused",
  "vouchers-needed": "refused",
  "allowance-short": "refused",
  "link-expired": "gone",
  "link-withdrawn": "gone",
  "link-removed": "gone",
  "file-exists": "exists",
  "file-unreadable": "disk",
  "file-unwritable": "disk",
  "store-full": "disk",
  "store-too-new": "disk",
  "store-unavailable": "disk",
  "store-damaged": "disk",
};

export function publicError(cause: unknown): VeldtError {
  if (cause instanceof VeldtError) return cause;
  if (cause instanceof UsageError) return new VeldtError("invalid", cause.message, { cause });
  const problem = problemOf(cause);
  return new VeldtError(CODES[problem.code] ?? "failed", describe(problem), { cause });
}

/** Not every caller has a compiler to check its arguments. */
export function expectText(name: string, value: unknown): void {
  if (typeof value !== "string" || value === "")
    throw new VeldtError("invalid", `${name} must be a string that is not empty.`);
}
