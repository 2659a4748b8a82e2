import { createHash, randomUUID } from "node:crypto";
import { realpath } from "node:fs/promises";
import { basename, join, relative, resolve, sep } from "node:path";
import { watch } from "chokidar";
import { sleep } from "../../async/abort.ts";
import { MINUTE, systemClock } from "../../async/clock.ts";
import { reasonOf, VeldtError } from "../../errors/error.ts";
import type { PublicationRecord } from "../../files/publish/records.ts";
import { parseMetadataConf } from "../../formats/metadata-conf.ts";
import type { Description } from "../../formats/metadata.ts";
import { Table } from "../../store/table.ts";
import { UsageError, type CommonOptions, type TermOptions } from "../arguments.ts";
import { AutoSharer, folderTable, PASSED_OVER, SETTLING_TIME } from "../auto-sharer.ts";
import { relayOf, withIdleNetwork, withPeer } from "../client.ts";
import { codeOf, isFolder } from "../files.ts";
import { withHome, type Home } from "../home.ts";
import { publishingIn, refuseHome, sweepDrafts } from "../publishing.ts";
import { readingFault, readWhole } from "../small-file.ts";
import { note, result } from "../terminal.ts";
import { withCodec } from "../threads.ts";

/** Network drives send no events, and any watcher can miss one. */
const RESCAN_PERIOD = MINUTE;
/** Room for a title and keywords for each of thirty thousand files. */
const MAX_METADATA_FILE_BYTES = 4 * 1024 * 1024;

interface Options extends CommonOptions, TermOptions {
  metadata?: string;
  forget?: string[];
}

function settingsOf({ store }: Home): Table<{ path: string }> {
  return new Table(store, "settings");
}

export function run(signal: AbortSignal, added: string[], options: Options): Promise<void> {
  const relay = options.relay ? relayOf(options.relay) : undefined;
  return withHome(options.home, async (home) => {
    const named = options.metadata === undefined ? undefined : { path: resolve(options.metadata) };
    await readDescriptions(home, named);
    await chooseFolders(home, added, options);
    if (named) await settingsOf(home).put("metadata", named);

    const release = await home.locks.tryAcquire("auto-share");
    if (!release) {
      note("auto-share is running in this home already, and will take up the change.");
      return;
    }
    try {
      await serveWhile(home, relay, signal, () => shareForever(home, options, signal));
    } catch (error) {
      if (!signal.aborted) throw error;
    } finally {
      await release();
    }
  });
}

function serveWhile(
  home: Home,
  relay: string | undefined,
  signal: AbortSignal,
  work: () => Promise<void>,
): Promise<void> {
  if (!relay) {
    note("With no relay named, the files are served by any other peer that runs in this home.");
    return work();
  }
  return withIdleNetwork(relay, async (network) => {
    await network.remember(home.store);
    return withPeer(home, network, `serve-${randomUUID()}`, signal, work);
  });
}

async function chooseFolders(home: Home, added: string[], options: Options): Promise<void> {
  const { forget: forgotten = [], disableExtractor, anonymity } = options;
  const table = folderTable(home);
  const keyOf = (path: string) => createHash("sha256").update(path).digest("hex");
  // The watcher follows no links, not even one that was named.
  const locate = (paths: string[]) =>
    Promise.all(paths.map((path) => realpath(path).catch(() => resolve(path))));
  for (const given of added) {
    if (!(await isFolder(given)))
      throw new VeldtError({ code: "file-unreadable", name: given, reason: "it is not a folder" });
    await refuseHome(home, given, PASSED_OVER);
  }
  const named = await locate(added);
  // With no folder named, `-a` is for all of them. Only an `-a` of its own lowers a folder's level.
  for (const folder of named.length === 0 && anonymity !== undefined ? await table.list() : [])
    await table.put(keyOf(folder.path), { ...folder, anonymity });
  for (const path of named) {
    const level = anonymity ?? (await table.get(keyOf(path)))?.anonymity;
    await table.put(keyOf(path), { path, disableExtractor, anonymity: level });
  }
  for (const path of await locate(forgotten)) {
    if (!(await table.get(keyOf(path)))) throw new VeldtError({ code: "not-published", name: path });
    await table.delete(keyOf(path));
  }
  if (forgotten.length === 0 && (await table.list()).length === 0)
    throw new UsageError("Name a folder to share.");
}

/** From the file that is `given`, or else the one that was named last, or else the home's, which need not exist. */
async function readDescriptions(home: Home, given?: { path: string }): Promise<Map<string, Description>> {
  const named = given ?? (await settingsOf(home).get("metadata"));
  const path = named?.path ?? join(home.path, "metadata.conf");
  const bytes = await readWhole(path, MAX_METADATA_FILE_BYTES).catch((cause: unknown) => {
    if (!named && codeOf(cause) === "ENOENT") return new Uint8Array();
    const reason = readingFault(cause, MAX_METADATA_FILE_BYTES, "a metadata file");
    throw new VeldtError({ code: "file-unreadable", name: path, reason }, { cause });
  });
  return parseMetadataConf(bytes);
}

function shareForever(home: Home, options: Options, signal: AbortSignal): Promise<void> {
  const tell =
    (event: string, label: string) =>
    ({ origin, content }: PublicationRecord) =>
      result(options, `${label} ${origin?.path ?? ""} ${content?.uri ?? ""}`, {
        event,
        path: origin?.path,
        uri: content?.uri,
      });

  return withCodec(async (codec) => {
    const parts = publishingIn(home, codec);
    await sweepDrafts(home, parts);
    const sharer = new AutoSharer(parts, options, {
      published: tell("published", "Published"),
      withdrawn: tell("withdrawn", "Withdrew"),
    });
    let [folders, touched, settings, scannedAt] = [new Array<string>(), new Set<string>(), "", 0];
    const ignored = (path: string) => !folders.includes(path) && PASSED_OVER.test(basename(path));
    const watcher = watch([], { ignoreInitial: true, followSymlinks: false, ignored })
      .on("error", (error) => note(`Changes will be noticed late: ${reasonOf(error)}.`))
      .on("all", (_, path) => {
        for (const folder of folders.filter((each) => path.startsWith(join(each, sep))))
          touched.add(join(folder, relative(folder, path).split(sep)[0] ?? ""));
      });

    try {
      for (let complaint = ""; ;) {
        const before = folders;
        const shared = await folderTable(home).list();
        folders = shared.map(({ path }) => path);
        watcher.unwatch(before.filter((each) => !folders.includes(each)));
        for (const folder of folders.filter((each) => !before.includes(each))) {
          watcher.add(folder);
          note(`Sharing ${folder}`);
        }
        try {
          sharer.descriptions = await readDescriptions(home);
          complaint = "";
        } catch (error) {
          // A slip in an editor must not strip the files of their keywords.
          if (reasonOf(error) !== complaint) note(`${reasonOf(error)}. The last good version stays in use.`);
          complaint = reasonOf(error);
        }

        const now = JSON.stringify([shared, [...sharer.descriptions]]);
        const everything = now !== settings || Date.now() - scannedAt > RESCAN_PERIOD;
        const only = new Set([...touched, ...sharer.unsettled]);
        [touched, settings, scannedAt] = [new Set(), now, everything ? Date.now() : scannedAt];
        if (everything || only.size > 0)
          await sharer.reconcile(shared, everything ? undefined : only, signal);
        if (folders.length === 0) return;
        await sleep(systemClock, SETTLING_TIME / 4, signal);
      }
    } finally {
      await watcher.close();
    }
  });
}
