import { scoped } from "../../async/abort.ts";
import type { Clock } from "../../async/clock.ts";
import { toError } from "../../errors/error.ts";
import type { Obstacle, Stage } from "../../errors/problem.ts";
import type { FileRef } from "../../formats/chk.ts";
import { fetchTrees, type FetchOptions } from "../fetch-tree.ts";
import type { Shelf } from "../stored-tree.ts";
import type { Route } from "../views.ts";
import type { FetchEvents, Supply } from "../supply.ts";
import type { Requests } from "./requests.ts";
import { Wants } from "./wants.ts";

interface Parts {
  requests: Requests;
  clock: Clock;
  obstacle: (level: number) => Obstacle | undefined;
}

/** Brings one download's files into the store by GAP alone. It knows of no source, and so can dial none. */
export class AnonymousSupply implements Supply {
  readonly routes: Route[] = ["anonymous"];
  readonly #parts: Parts;
  readonly #shelf: Shelf;
  readonly #level: number;
  readonly #signal: AbortSignal;

  constructor(parts: Parts, shelf: Shelf, level: number, signal: AbortSignal) {
    this.#parts = parts;
    this.#shelf = shelf;
    this.#level = level;
    this.#signal = signal;
  }

  get stage(): Stage {
    return this.#parts.obstacle(this.#level) ?? "replies";
  }

  fetch(
    files: readonly FileRef[],
    { block, stored, progress }: FetchEvents,
    options: Pick<FetchOptions, "convergentRoot" | "lend"> = {},
  ): Promise<void> {
    return scoped(this.#signal, (signal, abort) => {
      const wants = new Wants(this.#parts, this.#level, signal, (bytes) => block("anonymous", bytes));
      return fetchTrees(this.#shelf, files, {
        ...options,
        swarm: { fetch: wants.fetch.bind(wants), prefer: wants.prefer.bind(wants), finish: () => undefined },
        stored,
        progress,
        signal,
        abort: (error) => abort(toError(error)),
      });
    });
  }

  /** GAP asks for each block by itself, so it makes no difference who has which file. */
  fetchScattered(files: readonly FileRef[], events: FetchEvents): Promise<void> {
    return this.fetch(files, events);
  }
}
