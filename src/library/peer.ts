import { randomUUID } from "node:crypto";
import { resolve } from "node:path";
import { aborted, onAbort, scoped } from "../async/abort.ts";
import { DAY, every, HOUR, systemClock } from "../async/clock.ts";
import { Emitter } from "../async/emitter.ts";
import { relayOf, withNetwork, withPeer } from "../cli/client.ts";
import { withHome } from "../cli/home.ts";
import { downloadTo } from "../cli/receiving.ts";
import { openAsOne, share } from "../cli/sending.ts";
import { reportingTo, type Audience } from "../cli/terminal.ts";
import { MAX_LEVEL } from "../files/gap/api.ts";
import type { ResultView } from "../files/search/views.ts";
import { fileOf, formatFileUri, parseUri } from "../formats/uri.ts";
import type { PeerApi } from "../peer/api.ts";
import type * as Api from "./api.ts";
import { VeldtError } from "./api.ts";
import { expectText, publicError } from "./errors.ts";
import { publish, search, sendCopy, type Place } from "./work.ts";

interface Parts {
  place: Place;
  /** Serves what the home has published, and what was sent without a copy. */
  server: PeerApi;
  onNote: Api.PeerOptions["onNote"];
  anonymity: number;
  /** Stops the server, and closes the home. */
  leave: () => Promise<void>;
}

export class LibraryPeer implements Api.Peer {
  readonly #parts: Parts;
  readonly #lifetime = new AbortController();
  readonly #calls = new Set<Promise<unknown>>();

  static start(options: Api.PeerOptions): Promise<LibraryPeer> {
    const { relay: named, home: folder, onNote } = options;
    const started = Promise.withResolvers<LibraryPeer>();
    const stop = new AbortController();
    const { signal } = stop;
    const leave = () => {
      stop.abort();
      return serving;
    };
    const serve = async () => {
      expectText("relay", named);
      expectText("home", folder);
      const [relay, anonymity] = [relayOf(named), levelIn(options)];
      await withHome(resolve(folder), (home) =>
        withNetwork({ relay, home }, signal, (network) =>
          withPeer(home, network, `send-${randomUUID()}`, signal, (server) => {
            started.resolve(new LibraryPeer({ place: { relay, home }, server, onNote, anonymity, leave }));
            return aborted(signal);
          }),
        ),
      );
    };
    // libp2p stops on timers that do not hold the process, which would end while `close` is awaited.
    const letGo = every(systemClock, HOUR, () => undefined);
    const serving: Promise<void> = reportingTo(audienceOf(onNote), serve).finally(letGo);
    serving.catch((error: unknown) => started.reject(publicError(error)));
    return started.promise;
  }

  private constructor(parts: Parts) {
    this.#parts = parts;
  }

  send(paths: string | readonly string[], options: Api.SendOptions = {}): Promise<Api.Sent> {
    const { place, server } = this.#parts;
    return this.#call(options, async (signal) => {
      const [keepFor, all] = [keepForIn(options), [paths].flat()];
      for (const path of all.length > 0 ? all : [undefined]) expectText("A path", path);
      const source = await openAsOne(all, signal);
      const { link, until } = await (keepFor > 0
        ? sendCopy(place, source, keepFor, signal)
        : share(server, source, { keepFor }, signal));
      return { link, expires: dateOf(until) };
    });
  }

  publish(path: string, options: Api.PublishOptions = {}): Promise<Api.Published> {
    return this.#call(options, async (signal) => {
      const [keepFor, keywords] = [keepForIn(options), [options.keywords ?? []].flat()];
      expectText("path", path);
      for (const keyword of keywords) expectText("A keyword", keyword);
      const request = { path, keywords, keepFor, anonymity: this.#level(options) };
      const { content, keptUntil, migratedUntil } = await publish(this.#parts.place, request, signal);
      if (!content) throw new Error("the publication has not been encoded");
      return { uri: content.uri, expires: dateOf(keptUntil ?? migratedUntil) };
    });
  }

  async *search(query: string, options: Api.SearchOptions = {}): AsyncGenerator<Api.SearchResult, void> {
    const [ended, changed, yielded] = [new AbortController(), new Emitter(), new Set<string>()];
    let results: ResultView[] = [];
    const show = (latest: ResultView[]) => {
      results = latest;
      changed.emit();
    };
    // Until a result has been checked, it may be one that its publisher has withdrawn.
    const isNews = (result: ResultView) => result.availability !== "checking" && !yielded.has(result.uri);
    this.#lifetime.signal.throwIfAborted();
    const stopped = AbortSignal.any([ended.signal, this.#lifetime.signal, options.signal ?? ended.signal]);
    const searching = this.#call({ signal: stopped }, (signal) => {
      expectText("query", query);
      return search(this.#parts.place, { query, anonymity: this.#level(options) }, show, signal);
    }).catch((error: unknown) => {
      if (!stopped.aborted) throw error;
    });
    searching.catch(() => ended.abort());
    try {
      for (;;) {
        const result = await changed.until(() => results.find(isNews), stopped).catch(() => undefined);
        if (!result || stopped.aborted) return;
        // A file's URI changes if it is found again with a place to look.
        const key = formatFileUri(fileOf(parseUri(result.uri)));
        const isRepeat = yielded.has(key);
        yielded.add(key).add(result.uri);
        if (!isRepeat) yield { uri: result.uri, name: result.file.name, size: result.file.size };
      }
    } finally {
      ended.abort();
      await searching;
    }
  }

  download(link: string, path: string, options: Api.DownloadOptions = {}): Promise<Api.Downloaded> {
    const { relay, home } = this.#parts.place;
    return this.#call(options, async (signal) => {
      expectText("link", link);
      expectText("path", path);
      const request = {
        home: home.path,
        ownRelay: relay,
        anonymity: this.#level(options),
        restart: options.restart,
        // To a command, `-` is standard output.
        output: path === "-" ? "./-" : path,
        force: options.replace,
        recursive: true,
      };
      const saved = await downloadTo(link, request, signal);
      return { path: resolve(saved.path), size: saved.file.size };
    });
  }

  async close(): Promise<void> {
    this.#lifetime.abort(new VeldtError("closed", "This peer has been closed."));
    await Promise.allSettled(this.#calls);
    await this.#parts.leave().catch((error: unknown) => Promise.reject(publicError(error)));
  }

  #level(options: Api.AnonymityOptions): number {
    return Math.max(levelIn(options), this.#parts.anonymity);
  }

  /** Runs `work` until it ends, its caller stops it or the peer is closed. */
  #call<T>(
    { signal: given, onProgress }: Api.TransferOptions,
    work: (signal: AbortSignal) => Promise<T>,
  ): Promise<T> {
    const call = scoped(this.#lifetime.signal, async (signal, abort) => {
      if (given)
        onAbort(
          signal,
          onAbort(given, () => abort(given.reason as Error)),
        );
      try {
        signal.throwIfAborted();
        return await reportingTo(audienceOf(this.#parts.onNote, onProgress), () => work(signal));
      } catch (error) {
        throw signal.aborted ? signal.reason : publicError(error);
      }
    }).finally(() => this.#calls.delete(call));
    this.#calls.add(call);
    return call;
  }
}

function audienceOf(onNote: Parts["onNote"], onProgress?: Api.TransferOptions["onProgress"]): Audience {
  return {
    note: (text) => onNote?.(text),
    status(_label, progress) {
      if (progress) onProgress?.({ doneBytes: progress.doneBytes, totalBytes: progress.totalBytes });
    },
  };
}

function keepForIn({ keepFor = DAY }: Api.SendOptions): number {
  if (Number.isSafeInteger(keepFor) && keepFor >= 0) return keepFor;
  throw new VeldtError("invalid", "keepFor must be a whole number of milliseconds, 0 or more.");
}

function levelIn({ anonymity = 0 }: Api.AnonymityOptions): number {
  if (Number.isInteger(anonymity) && anonymity >= 0 && anonymity <= MAX_LEVEL) return anonymity;
  throw new VeldtError("invalid", `anonymity must be a whole number from 0 to ${MAX_LEVEL}.`);
}

function dateOf(time: number | undefined): Date | undefined {
  return time === undefined ? undefined : new Date(time);
}
