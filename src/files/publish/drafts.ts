import type { Source } from "../source-file.ts";
import type { PublishOptions } from "./views.ts";

/** What it takes to encode a publication. */
export interface Draft {
  source: Source;
  options: PublishOptions;
}

/** Keeps drafts across a restart, where the platform can. */
export interface Drafts {
  keep(id: string, draft: Draft): Promise<void>;
  recall(id: string): Promise<Draft | undefined>;
  forget(id: string): Promise<void>;
}
