import type { Progress, ShareState } from "../../peer/api.ts";

/** Rounded down, so that 100 means done. */
export function percentOf({ doneBytes, totalBytes }: Pick<Progress, "doneBytes" | "totalBytes">): number {
  return totalBytes > 0 ? Math.floor((100 * doneBytes) / totalBytes) : 0;
}

export interface ShareWork {
  phase: "encoding" | "uploading";
  progress: Progress;
  paused: boolean;
}

/** The step with a progress bar that a share is in, if any. */
export function workOf(state: ShareState): ShareWork | undefined {
  if (state.phase === "encoding") return state;
  return state.phase === "sharing" && state.copy.phase === "uploading" ? state.copy : undefined;
}
