import { onAbort, scoped } from "../async/abort.ts";
import { every, SECOND } from "../async/clock.ts";
import { toBase32 } from "../bytes/base32.ts";
import { toError } from "../errors/error.ts";
import type { Stage } from "../errors/problem.ts";
import type { FileRef } from "../formats/chk.ts";
import { PublicFile } from "./bridge/sources.ts";
import type { Context } from "./context.ts";
import { Swarm, type Source } from "./exchange/swarm.ts";
import { fetchTrees, type FetchOptions } from "./fetch-tree.ts";
import { Sources } from "./sources.ts";
import type { Shelf } from "./stored-tree.ts";
import type { FetchEvents, Supply } from "./supply.ts";
import type { Route } from "./views.ts";

/** How long blocks may be wanted, with nobody to ask, before their files are looked for by themselves. */
const PATIENCE = SECOND / 4;
/** Files that are looked for at once. Each has a search and sessions of its own. */
const SEARCHES_IN_FLIGHT = 6;
const FIRST_ROUND_FILES = 16;

type Pass = Omit<FetchOptions, "progress" | "convergentRoot"> & { swarm: Swarm };

/** Brings one download's files into the store, from the sources of its topic. */
export class Fetcher implements Supply {
  readonly #context: Context;
  readonly #shelf: Shelf;
  readonly #sources: Sources;
  readonly #signal: AbortSignal;
  readonly #offering = new Set<Source>();
  #swarm: Swarm | undefined;

  constructor(context: Context, shelf: Shelf, sources: Sources, signal: AbortSignal) {
    this.#context = context;
    this.#shelf = shelf;
    this.#sources = sources;
    this.#signal = signal;
    sources.added.on((source) => {
      this.#offering.add(source);
      onAbort(source.session.closed, () => this.#offering.delete(source));
    });
  }

  get routes(): Route[] {
    return this.#swarm?.routes ?? [];
  }

  get stage(): Stage {
    return this.#swarm?.awaitingAnswer ? "answer" : this.#sources.stage;
  }

  fetch(
    files: readonly FileRef[],
    events: FetchEvents,
    options: Pick<FetchOptions, "convergentRoot" | "lend"> = {},
  ): Promise<void> {
    return this.#pass(events, (pass) =>
      fetchTrees(this.#shelf, files, { ...pass, ...options, progress: events.progress }),
    );
  }

  /**
   * GNUnet publishes each file by itself, so whoever has the directory may have none of them. Whenever its sources have
   * no more to give, the next files are looked for under their own topics, four times as many as the time before.
   */
  async fetchScattered(files: readonly FileRef[], events: FetchEvents): Promise<void> {
    let [next, doneBytes] = [0, 0];
    const finished = ({ size }: FileRef) => events.progress((doneBytes += size));
    for (let round = FIRST_ROUND_FILES; next < files.length; round *= 4) {
      const before = doneBytes;
      await this.#untilStarved(files.slice(next), events, (bytes) => {
        for (let file = files[next]; file && doneBytes + file.size <= before + bytes; file = files[++next])
          finished(file);
        events.progress(before + bytes);
      });
      const missing = files.slice(next, (next += round));
      if (missing.length > 0) await this.#separately(missing, events, finished);
    }
  }

  async #untilStarved(
    files: FileRef[],
    events: FetchEvents,
    progress: FetchEvents["progress"],
  ): Promise<void> {
    const starved = new Error("the sources have no more to give");
    await this.#pass(events, (pass) => {
      let [wanted, idle] = [0, false];
      const arrived = () => {
        wanted--;
        idle = false;
      };
      const check = () => {
        const idleNow = wanted > 0 && !pass.swarm.awaitingAnswer;
        if (idle && idleNow) pass.abort(starved);
        idle = idleNow;
      };
      onAbort(pass.signal, every(this.#context.clock, PATIENCE, check));
      const swarm: FetchOptions["swarm"] = {
        fetch(queries) {
          const blocks = pass.swarm.fetch(queries);
          wanted += blocks.length;
          for (const block of blocks) block.then(arrived, arrived);
          return blocks;
        },
        finish: () => pass.swarm.finish(),
        prefer: (queries) => pass.swarm.prefer(queries),
      };
      return fetchTrees(this.#shelf, files, { ...pass, swarm, progress });
    }).catch((error: unknown) => {
      if (error !== starved) throw error;
    });
  }

  #separately(files: FileRef[], events: FetchEvents, finished: (file: FileRef) => void): Promise<void> {
    return this.#pass(events, async (pass) => {
      // The searches share one queue, so a file that nobody has holds up no other.
      const queue = files.values();
      const work = async () => {
        for (const file of queue) {
          pass.signal.throwIfAborted();
          await scoped(pass.signal, (search) => {
            const folder = this.#sources.file;
            const options = { file: folder && new PublicFile(file, folder) };
            new Sources(this.#context, toBase32(file.query), search, options).added.on((source) =>
              pass.swarm.add(source),
            );
            return fetchTrees(this.#shelf, [file], { ...pass, progress: () => undefined });
          });
          finished(file);
        }
      };
      const outcomes = await Promise.allSettled(Array.from({ length: SEARCHES_IN_FLIGHT }, work));
      if (outcomes.some(({ status }) => status === "rejected")) throw pass.signal.reason;
    });
  }

  /** Each pass has a swarm of its own, since a swarm never forgets a block that it was asked for. */
  #pass(events: FetchEvents, work: (pass: Pass) => Promise<void>): Promise<void> {
    return scoped(this.#signal, (signal, abort) => {
      const swarm = (this.#swarm = new Swarm(this.#context.clock, signal, events.block));
      for (const source of this.#offering) swarm.add(source);
      onAbort(
        signal,
        this.#sources.added.on((source) => swarm.add(source)),
      );
      const asking: Pass["asking"] = (refs) => this.#sources.file?.expect(refs);
      return work({ swarm, signal, asking, stored: events.stored, abort: (error) => abort(toError(error)) });
    });
  }
}
