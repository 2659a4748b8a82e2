import type { Stage } from "../errors/problem.ts";
import type { FileRef } from "../formats/chk.ts";
import type { FetchOptions } from "./fetch-tree.ts";
import type { Route } from "./views.ts";

export interface FetchEvents {
  /** A block has arrived and is verified. */
  block: (route: Route, bytes: number) => void;
  stored: () => void;
  /** The total length of the files, and the start of a file, that are known to be in the store. */
  progress: (bytes: number) => void;
}

/** Where a download's blocks come from: sources that are asked directly, or GAP. */
export interface Supply {
  readonly routes: Route[];
  /** What it is waiting for, if no blocks arrive. */
  readonly stage: Stage;
  fetch(
    files: readonly FileRef[],
    events: FetchEvents,
    options?: Pick<FetchOptions, "convergentRoot" | "lend">,
  ): Promise<void>;
  /** For the files of a public directory, which may each have other sources. */
  fetchScattered(files: readonly FileRef[], events: FetchEvents): Promise<void>;
}
